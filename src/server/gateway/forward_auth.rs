//! `/auth`, for nginx, Caddy and Traefik.

use std::{convert::Infallible, sync::Arc};

use http::{HeaderMap, HeaderName, HeaderValue, Response, StatusCode, request::Parts};
use tonic::body::Body;

use crate::{
    gateway::{
        Gateway, Refusal,
        mapping::{Headers, HttpRequest},
    },
    service::Service,
    telemetry::{Call, Method},
};

pub(super) const PATH: &str = "/auth";

pub(super) async fn check(
    service: Arc<Service>,
    gateway: Arc<Gateway>,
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
    let Some(refusal) = gateway.check(&service, about, request(&call.headers)).await else {
        return Ok(Response::new(Body::empty()));
    };
    let mut response = Response::new(Body::new(refusal.body));
    *response.status_mut() = StatusCode::from_u16(refusal.status).unwrap_or(StatusCode::FORBIDDEN);
    for (name, value) in refusal.headers {
        response
            .headers_mut()
            .insert(HeaderName::from_static(name), HeaderValue::from_static(value));
    }
    Ok(response)
}

/// No other spelling is read, as each proxy passes on a client's copy of those that it does not set.
fn request(headers: &HeaderMap) -> Result<HttpRequest<'_>, Refusal> {
    let only = |name| {
        let mut values = headers.get_all(name).iter().map(|value| str::from_utf8(value.as_bytes()));
        match (values.next().transpose(), values.next()) {
            (Ok(value), None) => Ok(value),
            _ => Err(Refusal::Ambiguous("an X-Forwarded header stands twice, or is not UTF-8")),
        }
    };
    const MISSING: Refusal =
        Refusal::Unknown("the proxy must send X-Forwarded-Method and X-Forwarded-Uri");
    Ok(HttpRequest {
        method: only("x-forwarded-method")?.ok_or(MISSING)?,
        target: only("x-forwarded-uri")?.ok_or(MISSING)?,
        host: only("x-forwarded-host")?.unwrap_or_default(),
        headers: Headers::of(headers.iter().map(|(name, value)| (name.as_str(), value.as_bytes()))),
    })
}
