//! `grpc.health.v1`, and the same state for the HTTP probes.

use std::sync::atomic::{AtomicBool, Ordering};

use tonic_health::{
    ServingStatus,
    pb::health_server::HealthServer,
    server::{HealthReporter, HealthService},
};

const SERVICE_NAME: &str = "artifactpdp.v1.PolicyService";

pub(super) const PATH_PREFIX: &str = "/grpc.health.v1.Health/";

pub(super) const WATCH_PATH: &str = "/grpc.health.v1.Health/Watch";

/// Stays SERVING through a drain, so that a liveness probe does not cut one short.
const LIVENESS_SERVICE: &str = "liveness";

pub(super) struct Health {
    reporter: HealthReporter,
    is_ready: AtomicBool,
}

impl Health {
    /// Starts ready, because no port opens before there is a snapshot.
    pub(super) async fn new() -> Self {
        let health = Self { reporter: HealthReporter::new(), is_ready: AtomicBool::new(true) };
        health.reporter.set_service_status(LIVENESS_SERVICE, ServingStatus::Serving).await;
        health.report(ServingStatus::Serving).await;
        health
    }

    pub(super) async fn report(&self, status: ServingStatus) {
        self.is_ready.store(status == ServingStatus::Serving, Ordering::Relaxed);
        for service in ["", SERVICE_NAME] {
            self.reporter.set_service_status(service, status).await;
        }
    }

    pub(super) fn is_ready(&self) -> bool {
        self.is_ready.load(Ordering::Relaxed)
    }

    pub(super) fn service(&self) -> HealthServer<HealthService> {
        HealthServer::new(HealthService::from_health_reporter(self.reporter.clone()))
    }
}
