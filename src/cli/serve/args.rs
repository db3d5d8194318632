//! The flags of `serve`. Each is also an environment variable.

use std::{path::PathBuf, time::Duration};

use clap::{ValueEnum, builder::RangedU64ValueParser};

use crate::{
    cli::output::Format, server::net::Limits, service::MAX_REPLY_BYTES as MAX_MESSAGE_BYTES,
};

pub(in crate::cli) const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";

/// Small enough that adding it to the current time cannot overflow.
const MAX_DURATION: Duration = Duration::from_hours(365 * 24);

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("source").required(true).args(["policy", "config"])))]
pub(in crate::cli) struct Args {
    /// A policy folder or bundle, on disk or as s3://BUCKET/PREFIX
    #[arg(long, env = "PDP_POLICY", value_name = "PATH")]
    pub(super) policy: Option<PathBuf>,
    /// Artipie's or Pantera's main configuration, in place of --policy
    #[arg(long, env = "PDP_CONFIG", value_name = "FILE")]
    pub(super) config: Option<PathBuf>,
    /// The address for gRPC, as HOST:PORT or unix:PATH; port 0 picks a free one
    #[arg(long, env = "PDP_LISTEN", value_name = "ADDRESS", default_value = DEFAULT_ADDRESS)]
    pub(super) listen: String,
    /// A plaintext address for gRPC health, /healthz, /readyz and /metrics
    #[arg(long, env = "PDP_ADMIN_LISTEN", value_name = "ADDRESS")]
    pub(super) admin_listen: Option<String>,
    /// Threads that answer requests [default: the CPUs that the process or its container may use]
    #[arg(long, env = "PDP_THREADS", value_name = "COUNT", value_parser = between(1, 1024))]
    pub(super) threads: Option<usize>,

    /// A gateway file; it turns on Envoy's ext_authz and HTTP forward auth
    #[cfg(feature = "gateway")]
    #[arg(long, env = "PDP_GATEWAY", value_name = "FILE", help_heading = "Gateway")]
    pub(super) gateway: Option<PathBuf>,
    /// The gateway's address, to which proxies send their checks
    #[cfg(feature = "gateway")]
    #[arg(
        long,
        env = "PDP_GATEWAY_LISTEN",
        value_name = "ADDRESS",
        default_value = "127.0.0.1:9191",
        requires = "gateway",
        help_heading = "Gateway"
    )]
    pub(super) gateway_listen: String,
    /// A file of keys for Docker's tokens, one per line. With it, tokens outlast a restart, and
    /// replicas that share it accept each other's. The first key makes new tokens
    #[cfg(feature = "gateway")]
    #[arg(
        long,
        env = "PDP_GATEWAY_TOKEN_KEY_FILE",
        value_name = "FILE",
        requires = "gateway",
        help_heading = "Gateway"
    )]
    pub(super) gateway_token_key_file: Option<PathBuf>,

    /// What to do when some users or roles have errors
    #[arg(
        long,
        env = "PDP_ON_INVALID",
        value_enum,
        value_name = "MODE",
        default_value = "keep",
        help_heading = "Reloading"
    )]
    pub(super) on_invalid: InvalidMode,
    /// How to notice changes
    #[arg(
        long,
        env = "PDP_WATCH",
        value_enum,
        value_name = "MODE",
        default_value = "auto",
        help_heading = "Reloading"
    )]
    pub(super) watch: WatchMode,
    /// How often to check every file, to catch changes that no file system event reported
    #[arg(long, env = "PDP_RESCAN_INTERVAL", value_name = "DURATION", default_value = "10s", value_parser = positive_duration, help_heading = "Reloading")]
    pub(super) rescan_interval: Duration,

    /// The server's certificate chain, as PEM; turns TLS on
    #[arg(
        long,
        env = "PDP_TLS_CERT",
        value_name = "FILE",
        requires = "tls_key",
        help_heading = "Callers"
    )]
    pub(super) tls_cert: Option<PathBuf>,
    /// The certificate's key, as PEM
    #[arg(
        long,
        env = "PDP_TLS_KEY",
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Callers"
    )]
    pub(super) tls_key: Option<PathBuf>,
    /// The CAs of client certificates, as PEM; every caller must then present a certificate
    #[arg(
        long,
        env = "PDP_TLS_CLIENT_CA",
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Callers"
    )]
    pub(super) tls_client_ca: Option<PathBuf>,
    /// A file of bearer tokens, one per line; every call except a health check must then send one
    #[arg(long, env = "PDP_TOKEN_FILE", value_name = "FILE", help_heading = "Callers")]
    pub(super) token_file: Option<PathBuf>,

    /// The form of the log on standard error
    #[arg(
        long,
        env = "PDP_LOG_FORMAT",
        value_enum,
        value_name = "FORMAT",
        default_value_t,
        help_heading = "Logs"
    )]
    pub(super) log_format: Format,
    /// The least serious events to log
    #[arg(
        long,
        env = "PDP_LOG_LEVEL",
        value_enum,
        value_name = "LEVEL",
        default_value = "info",
        help_heading = "Logs"
    )]
    pub(super) log_level: LogLevel,
    /// Append each decision to a file as a JSON line; `-` is standard output
    #[arg(long, env = "PDP_DECISION_LOG", value_name = "FILE", help_heading = "Logs")]
    pub(super) decision_log: Option<PathBuf>,
    /// Include user names in traces; the standard OTEL_ variables turn tracing on
    #[arg(long, env = "PDP_TRACE_USERS", help_heading = "Logs")]
    pub(super) trace_users: bool,

    /// How long to keep answering after SIGTERM, while reporting NOT_SERVING
    #[arg(long, env = "PDP_SHUTDOWN_DELAY", value_name = "DURATION", default_value = "5s", value_parser = duration, help_heading = "Shutdown")]
    pub(super) shutdown_delay: Duration,
    /// The longest time from SIGTERM to the exit, the delay included
    #[arg(long, env = "PDP_SHUTDOWN_TIMEOUT", value_name = "DURATION", default_value = "20s", value_parser = positive_duration, help_heading = "Shutdown")]
    pub(super) shutdown_timeout: Duration,

    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// The most open connections; further ones are closed
    #[arg(long, env = "PDP_MAX_CONNECTIONS", value_name = "COUNT", default_value_t = 1024, value_parser = between(1, 1 << 20))]
    max_connections: usize,
    /// The most concurrent calls on each connection
    #[arg(long, env = "PDP_MAX_STREAMS", value_name = "COUNT", default_value_t = 256, value_parser = between(1, 1 << 20))]
    max_streams: usize,
    /// The most large listings and batches that may wait in the queue; further ones get UNAVAILABLE
    #[arg(long, env = "PDP_MAX_QUEUED_CALLS", value_name = "COUNT", default_value_t = 256, value_parser = between(0, 1 << 20))]
    pub(super) max_queued_calls: usize,
    /// The largest request, up to 4 MiB
    #[arg(long, env = "PDP_MAX_MESSAGE_BYTES", value_name = "BYTES", default_value_t = MAX_MESSAGE_BYTES, value_parser = between(1, MAX_MESSAGE_BYTES as u64))]
    max_message_bytes: usize,
    /// How long a new connection has for TLS and the start of HTTP/2
    #[arg(long, env = "PDP_HANDSHAKE_TIMEOUT", value_name = "DURATION", default_value = "5s", value_parser = positive_duration)]
    handshake_timeout: Duration,
    /// How long a connection may be quiet before it is pinged
    #[arg(long, env = "PDP_KEEPALIVE_INTERVAL", value_name = "DURATION", default_value = "30s", value_parser = positive_duration)]
    keepalive_interval: Duration,
    /// How long a ping may go unanswered before the connection is closed
    #[arg(long, env = "PDP_KEEPALIVE_TIMEOUT", value_name = "DURATION", default_value = "10s", value_parser = positive_duration)]
    keepalive_timeout: Duration,
    /// When to ask a client to reconnect, so that load spreads over new replicas; 0 is never
    #[arg(long, env = "PDP_MAX_CONNECTION_AGE", value_name = "DURATION", default_value = "5m", value_parser = duration)]
    max_connection_age: Duration,
    /// How long running calls may continue after --max-connection-age
    #[arg(long, env = "PDP_MAX_CONNECTION_AGE_GRACE", value_name = "DURATION", default_value = "30s", value_parser = positive_duration)]
    max_connection_age_grace: Duration,
}

impl From<LimitArgs> for Limits {
    fn from(args: LimitArgs) -> Self {
        Self {
            max_connections: args.max_connections,
            max_streams: args.max_streams as u32,
            max_message_bytes: args.max_message_bytes,
            max_queued_calls: args.max_queued_calls,
            handshake_timeout: args.handshake_timeout,
            keepalive_interval: args.keepalive_interval,
            keepalive_timeout: args.keepalive_timeout,
            max_connection_age: args.max_connection_age,
            max_connection_age_grace: args.max_connection_age_grace,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum InvalidMode {
    /// At the start, exit with an error. On a reload, keep serving the last good policy, apply new
    /// bans, and report the policy as stale
    Keep,
    /// Serve the valid users and roles; an invalid role grants nothing, and an invalid user is
    /// denied everything
    Deny,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum WatchMode {
    /// File system events and rescans
    Auto,
    /// Rescans alone, for file systems such as NFS
    Poll,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

fn between(least: u64, most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most)
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    match humantime::parse_duration(text) {
        Ok(duration) if duration <= MAX_DURATION => Ok(duration),
        Ok(_) => Err("it must be at most a year"),
        Err(_) => Err("write a number and a unit, such as `500ms`, `10s` or `5m`"),
    }
}

pub(in crate::cli) fn positive_duration(text: &str) -> Result<Duration, &'static str> {
    Some(duration(text)?).filter(|duration| !duration.is_zero()).ok_or("it must be more than zero")
}
