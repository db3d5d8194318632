//! Listeners, connections and shutdown. It carries HTTP requests to a [`Front`], whatever they mean.

mod body;
mod connection;
pub(super) mod listener;
mod metered;
mod shutdown;
pub(super) mod workers;

use std::{convert::Infallible, future, sync::Arc, time::Duration};

use http::{Request, Response};
use hyper::body::Incoming;
use rustls::ServerConfig;
pub(crate) use shutdown::{Shutdown, Signals};
use tokio_util::sync::CancellationToken;
use tonic::{body::Body, codegen::BoxFuture};
pub(crate) use workers::runtime;

use crate::telemetry::{Caller, ConnectionMetrics};

pub(super) type Reply = BoxFuture<Response<Body>, Infallible>;

pub(super) fn ready(response: Response<Body>) -> Reply {
    Box::pin(future::ready(Ok(response)))
}

/// What answers on a port.
pub(super) trait Front: Send + Sync {
    fn call(&self, caller: &Caller, request: Request<Incoming>) -> Reply;

    /// The settings for a new connection; `None` for plaintext.
    fn tls(&self) -> Option<Arc<ServerConfig>>;
}

pub(super) struct Port {
    /// For logs.
    pub(super) name: &'static str,
    pub(super) front: Box<dyn Front>,
    pub(super) limits: Limits,
    pub(super) accepts_http1: bool,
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
    pub(crate) handshake_timeout: Duration,
    pub(crate) keepalive_interval: Duration,
    pub(crate) keepalive_timeout: Duration,
    /// Zero for no limit.
    pub(crate) max_connection_age: Duration,
    pub(crate) max_connection_age_grace: Duration,
}
