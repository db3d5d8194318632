//! Forward auth: `/auth` for nginx, Caddy and Traefik, and `/auth/ingress-nginx`.

use std::{convert::Infallible, sync::Arc};

use http::{Response, request::Parts};
use tonic::body::Body;

use super::{forwarded::Family, reply};
use crate::{
    gateway::Gateway,
    service::Service,
    telemetry::{Call, Method},
};

pub(super) async fn check(
    service: Arc<Service>,
    gateway: Arc<Gateway>,
    family: &'static Family,
    call: Parts,
) -> Result<Response<Body>, Infallible> {
    let traceparent = call.headers.get("traceparent").and_then(|header| header.to_str().ok());
    let handling = service.begin(Method::ForwardAuth, || traceparent);
    let about = Call {
        caller: call.extensions.get(),
        traceparent,
        span: handling.span.as_ref(),
        gateway: None,
    };
    let refusal = gateway.check(&service, about, &family.request(&call)).await;
    Ok(refusal.map_or_else(|| Response::new(Body::empty()), reply::from_gateway))
}
