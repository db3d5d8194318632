//! From opening the ports to the end of the drain.

use std::{error::Error, io, net::SocketAddr, sync::Arc, time::Duration};

use rustls::ServerConfig;
use tokio::{
    net::TcpListener,
    signal::unix::{Signal, SignalKind, signal},
    time::{Instant, sleep, timeout_at},
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tonic_health::ServingStatus;

use super::{
    Limits, LineSink, Port, Shared, decision_log::DecisionLog, health::Health, listener,
    metrics::Metrics, routes::Reflection, tokens::Tokens, workers,
};
use crate::{
    reload::{LivePolicy, secrets::Secret},
    text::quote,
};

/// The most that the end of a shutdown keeps back for writing out the logs.
const FLUSH_TIME: Duration = Duration::from_secs(1);

pub(crate) struct Server {
    pub(crate) policy: LivePolicy,
    pub(crate) listen: String,
    pub(crate) admin_listen: Option<String>,
    pub(crate) threads: usize,
    pub(crate) limits: Limits,
    pub(crate) shutdown: Shutdown,
    pub(crate) tls: Option<Secret<ServerConfig>>,
    pub(crate) checks_client_certificates: bool,
    pub(crate) tokens: Option<Secret<Tokens>>,
    pub(crate) service_log: LineSink,
    pub(crate) decision_log: Option<LineSink>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shutdown {
    /// How long to keep answering while load balancers notice.
    pub(crate) delay: Duration,
    /// From the signal to the exit, the delay included.
    pub(crate) timeout: Duration,
}

/// Registered before the first load, so that a signal during it does not kill the process.
pub(crate) struct Signals {
    terminate: Signal,
    interrupt: Signal,
    hangup: Signal,
    /// By default, a log that passes the file size limit would end the process.
    _file_too_large: Signal,
}

impl Signals {
    pub(crate) fn register() -> io::Result<Self> {
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            hangup: signal(SignalKind::hangup())?,
            _file_too_large: signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?,
        })
    }

    pub(crate) async fn stop_requested(&mut self) {
        tokio::select! {
            _ = self.terminate.recv() => {}
            _ = self.interrupt.recv() => {}
        }
    }
}

impl Server {
    /// Serves until a signal says to stop.
    pub(crate) async fn run(self, mut signals: Signals) -> Result<(), Box<dyn Error>> {
        let shared = Arc::new(Shared {
            policy: self.policy,
            limits: self.limits,
            tls: self.tls,
            tokens: self.tokens,
            health: Health::new().await,
            reflection: Reflection::new()?,
            metrics: Metrics::new()?,
            service_log: self.service_log,
            decision_log: self.decision_log.map(|sink| DecisionLog { sink }),
            draining: CancellationToken::new(),
        });
        let (workers, connections) = (workers::start(self.threads)?, TaskTracker::new());
        let (listener, address) = bind(&self.listen).await?;
        let admin = match &self.admin_listen {
            Some(address) => Some(bind(address).await?),
            None => None,
        };
        warn_if_exposed(&shared, address, self.checks_client_certificates);
        tracing::info!(%address, tls = shared.tls.is_some(), threads = self.threads, "listening");
        if let Some((listener, address)) = admin {
            tracing::info!(%address, "admin port open");
            tokio::spawn(listener::accept(
                Arc::clone(&shared),
                Port::Admin,
                listener,
                workers.clone(),
                TaskTracker::new(),
            ));
        }
        let accepting = tokio::spawn(listener::accept(
            Arc::clone(&shared),
            Port::Policy,
            listener,
            workers,
            connections.clone(),
        ));

        let delay = loop {
            tokio::select! {
                _ = signals.hangup.recv() => reload_everything(&shared),
                _ = signals.terminate.recv() => break self.shutdown.delay,
                // Whoever presses Ctrl-C has no load balancer to wait for.
                _ = signals.interrupt.recv() => break Duration::ZERO,
            }
        };
        let flush_time = FLUSH_TIME.min(self.shutdown.timeout.saturating_sub(delay) / 4);
        let drain_ends = Instant::now() + self.shutdown.timeout - flush_time;
        shared.health.report(ServingStatus::NotServing).await;
        tracing::info!(delay = %humantime::format_duration(delay), "shutting down");
        tokio::select! {
            () = sleep(delay) => {}
            () = signals.stop_requested() => {}
        }

        accepting.abort();
        shared.draining.cancel();
        connections.close();
        if timeout_at(drain_ends, connections.wait()).await.is_err() {
            tracing::warn!(
                connections = connections.len(),
                "the shutdown timeout has passed; closing what is left"
            );
        }
        flush_logs(&shared, drain_ends, flush_time);
        Ok(())
    }
}

async fn bind(address: &str) -> Result<(TcpListener, SocketAddr), String> {
    let bound = TcpListener::bind(address)
        .await
        .and_then(|listener| listener.local_addr().map(|local| (listener, local)));
    bound.map_err(|error| {
        format!("cannot listen on {}: {}", quote(address), error.to_string().to_lowercase())
    })
}

fn warn_if_exposed(server: &Shared, address: SocketAddr, checks_client_certificates: bool) {
    if address.ip().to_canonical().is_loopback() {
        return;
    }
    if server.tokens.is_none() && !checks_client_certificates {
        tracing::warn!(
            "anyone who can reach this port can read the whole policy, as there is no caller authentication; set --token-file or --tls-client-ca"
        );
    } else if server.tls.is_none() {
        tracing::warn!("tokens cross the network unencrypted; set --tls-cert and --tls-key");
    }
}

fn reload_everything(server: &Shared) {
    server.policy.force_reload();
    server.tls.iter().for_each(Secret::force_reload);
    server.tokens.iter().for_each(Secret::force_reload);
    server.decision_log.iter().for_each(|log| log.sink.reopen());
}

/// Gives up on a blocked log after a few seconds, and always within the shutdown timeout.
fn flush_logs(server: &Shared, drain_ends: Instant, flush_time: Duration) {
    let began = Instant::now().min(drain_ends).into_std();
    let decisions_end = (began + 4 * FLUSH_TIME).min(drain_ends.into_std()) + flush_time / 2;
    if server.decision_log.as_ref().is_some_and(|log| !log.sink.flush(decisions_end)) {
        tracing::warn!("the decision log is blocked; its last lines are lost");
    }
    tracing::info!("stopped");
    server.service_log.flush(std::time::Instant::now() + flush_time / 4);
}
