//! Forward auth: `/auth` for nginx, Caddy and Traefik, and `/auth/ingress-nginx`.

use std::{convert::Infallible, sync::Arc};

use http::{HeaderValue, Response, header::CACHE_CONTROL, request::Parts};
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
    Ok(refusal.map_or_else(allow, reply::from_gateway))
}

/// Every check has the same URL, so a proxy that cached an allow would use it for other requests.
fn allow() -> Response<Body> {
    let mut response = Response::new(Body::empty());
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}
