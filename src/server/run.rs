//! Joins the fronts to their ports, and runs them from the start to the end of the drain.

use std::{io, sync::Arc, time::Duration};

use tokio::time::{Instant, sleep, timeout_at};
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::{
    admin::AdminFront,
    auth::Credentials,
    grpc::GrpcFront,
    health::Health,
    net::{Front, Limits, Listener, Port, SharedPlaces, Shutdown, Signals, listener, workers},
};
use crate::{service::Service, telemetry::Telemetry, text::quote};

/// How much of the shutdown timeout is kept for writing out the logs, at most.
const FLUSH_TIME: Duration = Duration::from_secs(1);

const MAX_ADMIN_CONNECTIONS: usize = 256;

pub(crate) struct Server {
    pub(crate) service: Arc<Service>,
    pub(crate) credentials: Arc<Credentials>,
    pub(crate) listen: String,
    pub(crate) admin_listen: Option<String>,
    #[cfg(feature = "gateway")]
    pub(crate) gateway_listen: String,
    pub(crate) threads: usize,
    pub(crate) limits: Limits,
    pub(crate) shutdown: Shutdown,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum StartError {
    #[error("cannot listen on {}: {}", quote(.0), .1.to_string().to_lowercase())]
    Listen(String, io::Error),
    #[error("cannot start a thread: {0}")]
    Threads(#[from] io::Error),
    #[error("cannot listen for signals: {0}")]
    Signals(io::Error),
    #[error(transparent)]
    Reflection(#[from] prost::DecodeError),
}

impl Server {
    /// Serves until a signal says to stop.
    pub(crate) async fn run(self, mut signals: Signals) -> Result<(), StartError> {
        let (health, draining) = (Health::new(), CancellationToken::new());
        let (workers, connections) = (workers::start(self.threads)?, TaskTracker::new());
        // Every port is bound before any is served, so a start either opens all or fails.
        let listener = bind(&self.listen).await?;
        let (address, is_local) = (listener.to_string(), listener.is_local());
        let mut ports = vec![(self.grpc_port(&health, &draining)?, listener)];
        let gateway = self.gateway_port(&health, &draining).await?;
        let admin = match &self.admin_listen {
            Some(address) => Some(bind(address).await?),
            None => None,
        };
        if !is_local {
            warn_of_exposure(&self.credentials);
        }
        tracing::info!(%address, tls = self.credentials.tls.is_some(), threads = self.threads, "listening");
        if let Some((port, listener)) = gateway {
            tracing::info!(address = %listener, "gateway port open");
            ports.push((port, listener));
        }
        let accept = |(port, listener): (Port, Listener)| {
            tokio::spawn(listener::accept(
                port.into(),
                listener,
                workers.clone(),
                connections.clone(),
            ))
        };
        let accepting: Vec<_> = ports.into_iter().map(accept).collect();
        if let Some(listener) = admin {
            tracing::info!(address = %listener, "admin port open");
            let port = self.admin_port(&health).into();
            tokio::spawn(listener::accept(port, listener, workers, TaskTracker::new()));
        }

        let delay = signals.run(self.shutdown, || self.reload_everything()).await;
        let flush_time = FLUSH_TIME.min(self.shutdown.timeout.saturating_sub(delay) / 4);
        let drain_ends = Instant::now() + self.shutdown.timeout - flush_time;
        health.stop_serving();
        tracing::info!(delay = %humantime::format_duration(delay), "shutting down");
        tokio::select! {
            () = sleep(delay) => {}
            () = signals.stop_requested() => {}
        }

        accepting.iter().for_each(|task| task.abort());
        draining.cancel();
        connections.close();
        if timeout_at(drain_ends, connections.wait()).await.is_err() {
            tracing::warn!(
                connections = connections.len(),
                "the shutdown timeout has passed; closing the remaining connections"
            );
        }
        flush_logs(&self.service.telemetry, drain_ends, flush_time);
        Ok(())
    }

    fn port(
        &self,
        name: &'static str,
        front: impl Front + 'static,
        draining: &CancellationToken,
    ) -> Port {
        Port {
            name,
            front: Box::new(front),
            limits: self.limits.clone(),
            waiting: SharedPlaces::new(&self.limits, &self.service.telemetry.metrics),
            http1_timeout: Some(self.limits.handshake_timeout),
            metrics: self.service.telemetry.metrics.connections.clone(),
            draining: draining.clone(),
        }
    }

    fn grpc_port(&self, health: &Health, draining: &CancellationToken) -> Result<Port, StartError> {
        let front = GrpcFront::new(
            &self.service,
            &self.credentials,
            health,
            self.limits.max_message_bytes,
        )?;
        Ok(Port { http1_timeout: None, ..self.port("Policy", front, draining) })
    }

    #[cfg(feature = "gateway")]
    async fn gateway_port(
        &self,
        health: &Health,
        draining: &CancellationToken,
    ) -> Result<Option<(Port, Listener)>, StartError> {
        /// Longer than nginx keeps an idle connection, so that the proxy is the one to close it.
        const IDLE_TIMEOUT: Duration = Duration::from_secs(75);

        let Some(gateway) = &self.credentials.gateway else { return Ok(None) };
        let listener = bind(&self.gateway_listen).await?;
        if !listener.is_local() && self.credentials.tls.is_none() {
            tracing::warn!(
                "users' passwords reach the gateway unencrypted; set --tls-cert and --tls-key, or let only the proxy reach the gateway's port"
            );
        }
        let front = super::gateway::GatewayFront::new(
            &self.service,
            gateway,
            &self.credentials,
            health,
            self.limits.max_message_bytes,
        );
        let port =
            Port { http1_timeout: Some(IDLE_TIMEOUT), ..self.port("Gateway", front, draining) };
        Ok(Some((port, listener)))
    }

    #[cfg(not(feature = "gateway"))]
    async fn gateway_port(
        &self,
        _: &Health,
        _: &CancellationToken,
    ) -> Result<Option<(Port, Listener)>, StartError> {
        Ok(None)
    }

    /// It answers until the process ends, and no drain waits for it.
    fn admin_port(&self, health: &Health) -> Port {
        let front = AdminFront {
            service: Arc::clone(&self.service),
            credentials: Arc::clone(&self.credentials),
            health: health.clone(),
        };
        let mut port = self.port("Admin", front, &CancellationToken::new());
        (port.limits.max_connections, port.metrics.open) = (MAX_ADMIN_CONNECTIONS, None);
        port
    }

    fn reload_everything(&self) {
        self.service.policy.force_reload();
        self.credentials.force_reload();
        self.service.telemetry.decision_log.iter().for_each(|log| log.writer.reopen());
    }
}

async fn bind(address: &str) -> Result<Listener, StartError> {
    Listener::bind(address).await.map_err(|error| StartError::Listen(address.to_owned(), error))
}

fn warn_of_exposure(credentials: &Credentials) {
    if credentials.tokens.is_none() && !credentials.checks_client_certificates {
        tracing::warn!(
            "anyone who can reach this port can read the whole policy, as there is no caller authentication; set --token-file or --tls-client-ca"
        );
    } else if credentials.tls.is_none() {
        tracing::warn!("tokens cross the network unencrypted; set --tls-cert and --tls-key");
    }
}

/// Gives up on a blocked log after a few seconds, and always within the shutdown timeout.
fn flush_logs(telemetry: &Telemetry, drain_ends: Instant, flush_time: Duration) {
    let began = Instant::now().min(drain_ends).into_std();
    let decisions_end = (began + 4 * FLUSH_TIME).min(drain_ends.into_std()) + flush_time / 2;
    if telemetry.decision_log.as_ref().is_some_and(|log| !log.writer.flush(decisions_end)) {
        tracing::warn!("the decision log is blocked; its last lines are lost");
    }
    telemetry.traces.iter().for_each(|traces| {
        traces.flush(
            decisions_end.saturating_duration_since(std::time::Instant::now()).min(FLUSH_TIME),
        )
    });
    tracing::info!("stopped");
    telemetry.service_log.flush(std::time::Instant::now() + flush_time / 4);
}
