//! The gateway's response as an HTTP one.

use http::{HeaderName, HeaderValue, Response, StatusCode};
use tonic::body::Body;

use crate::gateway;

pub(super) fn from_gateway(
    gateway::Response { status, headers, body }: gateway::Response,
) -> Response<Body> {
    let mut response = Response::new(Body::new(body));
    *response.status_mut() = StatusCode::from_u16(status).unwrap_or(StatusCode::FORBIDDEN);
    for (name, value) in headers {
        if let Ok(value) = HeaderValue::from_str(&value) {
            response.headers_mut().insert(HeaderName::from_static(name), value);
        }
    }
    response
}
