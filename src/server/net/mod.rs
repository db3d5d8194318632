//! Listeners, connections and shutdown. It passes HTTP requests to a [`Front`] unexamined.

mod body;
mod connection;
pub(super) mod listener;
mod metered;
mod shutdown;
mod socket;
mod waiting;
pub(super) mod workers;

use std::{convert::Infallible, future, sync::Arc, time::Duration};

use http::{HeaderValue, Request, Response, StatusCode, Version, header::CONTENT_TYPE};
use hyper::body::Incoming;
use rustls::ServerConfig;
pub(crate) use shutdown::{Shutdown, Signals};
pub(super) use socket::Listener;
use tokio_util::sync::CancellationToken;
use tonic::{body::Body, codegen::BoxFuture};
pub(super) use waiting::SharedPlaces;
pub(crate) use workers::runtime;

use crate::telemetry::{Caller, ConnectionMetrics};

pub(super) type Reply = BoxFuture<Response<Body>, Infallible>;

pub(super) fn ready(response: Response<Body>) -> Reply {
    Box::pin(future::ready(Ok(response)))
}

pub(super) fn is_grpc<B>(call: &Request<B>) -> bool {
    let kind = call.headers().get(CONTENT_TYPE).map_or(&[][..], |kind| kind.as_bytes());
    let kind = kind.split(|byte| *byte == b';').next().unwrap_or_default().trim_ascii_end();
    call.version() == Version::HTTP_2
        && (kind.eq_ignore_ascii_case(b"application/grpc")
            || kind.eq_ignore_ascii_case(b"application/grpc+proto"))
}

pub(super) fn text(status: StatusCode, line: &str) -> Response<Body> {
    response(status, "text/plain; charset=utf-8", format!("{line}\n"))
}

pub(super) fn response(
    status: StatusCode,
    content_type: &'static str,
    body: String,
) -> Response<Body> {
    let mut response = Response::new(Body::new(body));
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

/// What answers on a port.
pub(super) trait Front: Send + Sync {
    fn call(&self, caller: &Caller, request: Request<Incoming>) -> Reply;

    /// Whether a call is a gRPC stream, which a closing connection ends and does not wait for.
    fn is_stream(&self, path: &str) -> bool;

    /// The settings for a new connection; `None` for plaintext.
    fn tls(&self) -> Option<Arc<ServerConfig>>;
}

pub(super) struct Port {
    /// For logs.
    pub(super) name: &'static str,
    pub(super) front: Box<dyn Front>,
    pub(super) limits: Limits,
    pub(super) waiting: SharedPlaces,
    /// How long HTTP/1 may take to send a request's head; `None` for a port with only HTTP/2.
    pub(super) http1_timeout: Option<Duration>,
    pub(super) metrics: ConnectionMetrics,
    /// Once it is cancelled, connections finish their calls and close.
    pub(super) draining: CancellationToken,
}

/// What a caller can make the server hold, and for how long.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    pub(crate) max_connections: usize,
    pub(crate) max_streams: u32,
    pub(crate) max_message_bytes: usize,
    pub(crate) max_queued_calls: usize,
    pub(crate) handshake_timeout: Duration,
    pub(crate) keepalive_interval: Duration,
    pub(crate) keepalive_timeout: Duration,
    /// Zero for no limit.
    pub(crate) max_connection_age: Duration,
    pub(crate) max_connection_age_grace: Duration,
}
