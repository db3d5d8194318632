//! `/token`, where Docker's clients sign in. A proxy passes their requests on to it.

use std::{convert::Infallible, sync::Arc, time::Duration};

use http::{Method as HttpMethod, Request, Response, StatusCode, header::AUTHORIZATION};
use http_body_util::{BodyExt, Limited};
use hyper::body::Incoming;
use tokio::time::timeout;
use tonic::body::Body;

use super::reply;
use crate::{
    gateway::{Gateway, TokenRequest},
    server::net::text,
    service::Service,
    telemetry::{Call, Method},
};

pub(super) const PATH: &str = "/token";

/// Room for the largest token that an issuer may send.
const MAX_FORM_BYTES: usize = 80 << 10;
const FORM_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) async fn issue(
    service: Arc<Service>,
    gateway: Arc<Gateway>,
    call: Request<Incoming>,
) -> Result<Response<Body>, Infallible> {
    let (head, body) = call.into_parts();
    // A proxy that asked here in place of /auth would take each token for an allow.
    let described = [
        "x-forwarded-method",
        "x-forwarded-uri",
        "x-original-method",
        "x-original-url",
        "x-original-uri",
    ];
    let names_another_path = |name: &&str| {
        let is_own = |value: &str| value.split('?').next().is_some_and(|path| path.ends_with(PATH));
        let is_target = !name.ends_with("method");
        head.headers.get_all(*name).iter().any(|it| !is_target || !it.to_str().is_ok_and(is_own))
    };
    if described.iter().any(names_another_path) {
        return Ok(text(StatusCode::FORBIDDEN, "a proxy must ask /auth; /token is for clients"));
    }
    let form;
    let request = match head.method {
        HttpMethod::GET => {
            TokenRequest::Get(head.headers.get(AUTHORIZATION).map(|it| it.as_bytes()))
        }
        HttpMethod::POST => {
            match timeout(FORM_TIMEOUT, Limited::new(body, MAX_FORM_BYTES).collect()).await {
                Ok(Ok(collected)) => {
                    form = collected.to_bytes();
                    TokenRequest::Post(&form)
                }
                _ => {
                    return Ok(text(
                        StatusCode::BAD_REQUEST,
                        "the form must arrive within 10 s, and have at most 80 KiB",
                    ));
                }
            }
        }
        _ => return Ok(text(StatusCode::METHOD_NOT_ALLOWED, "use GET or POST")),
    };
    let traceparent = head.headers.get("traceparent").and_then(|header| header.to_str().ok());
    let handling = service.begin(Method::Token, || traceparent);
    let about = Call {
        caller: head.extensions.get(),
        traceparent,
        span: handling.span.as_ref(),
        gateway: None,
    };
    Ok(reply::from_gateway(gateway.token(&service, about, request).await))
}
