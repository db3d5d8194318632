//! The gRPC server. It reads published snapshots, and opens no files.

mod admin;
pub(crate) mod answers;
mod body;
mod connection;
mod decision_log;
mod health;
mod lifecycle;
mod listener;
mod metered;
mod metrics;
mod paging;
pub(crate) mod proto;
mod routes;
mod service;
mod shortcut;
mod sink;
pub(crate) mod tls;
pub(crate) mod tokens;
mod workers;

use std::time::Duration;

use rustls::ServerConfig;
use tokio_util::sync::CancellationToken;

pub(crate) use lifecycle::{Server, Shutdown, Signals};
pub(crate) use sink::{LineSink, Open};
pub(crate) use workers::runtime;

use crate::reload::{LivePolicy, secrets::Secret};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Port {
    Policy,
    Admin,
}

/// What every connection uses.
struct Shared {
    policy: LivePolicy,
    limits: Limits,
    tls: Option<Secret<ServerConfig>>,
    tokens: Option<Secret<tokens::Tokens>>,
    health: health::Health,
    reflection: routes::Reflection,
    metrics: metrics::Metrics,
    service_log: LineSink,
    decision_log: Option<decision_log::DecisionLog>,
    draining: CancellationToken,
}
