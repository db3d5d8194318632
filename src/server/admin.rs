//! The plaintext port for probes and metrics. It serves nothing of the policy's content.

use std::sync::Arc;

use http::{Method, Request, StatusCode};
use hyper::body::Incoming;
use rustls::ServerConfig;
use tonic::Status;

use super::{
    auth::Credentials,
    health::{self, Health},
    net::{Front, Reply, is_grpc, ready, response, text},
};
use crate::{service::Service, telemetry::Caller};

const METRICS_FORMAT: &str = "text/plain; version=0.0.4; charset=utf-8";

pub(super) struct AdminFront {
    pub(super) service: Arc<Service>,
    pub(super) credentials: Arc<Credentials>,
    pub(super) health: Health,
}

impl AdminFront {
    fn metrics(&self) -> prometheus::Result<String> {
        let (reloads, conditions) = (self.credentials.reloads(), self.credentials.conditions());
        self.service.telemetry.render_metrics(&self.service.policy, &reloads, &conditions)
    }
}

impl Front for AdminFront {
    fn is_stream(&self, path: &str) -> bool {
        path == health::WATCH_PATH
    }

    fn tls(&self) -> Option<Arc<ServerConfig>> {
        None
    }

    fn call(&self, _: &Caller, call: Request<Incoming>) -> Reply {
        let is_read = matches!(*call.method(), Method::GET | Method::HEAD);
        ready(match call.uri().path() {
            path if path.starts_with(health::PATH_PREFIX) => {
                return self.health.call(call);
            }
            _ if is_grpc(&call) => {
                Status::unimplemented("the admin port serves only grpc.health.v1").into_http()
            }
            "/healthz" | "/readyz" | "/metrics" if !is_read => {
                text(StatusCode::METHOD_NOT_ALLOWED, "use GET")
            }
            "/healthz" => text(StatusCode::OK, "ok"),
            "/readyz" if self.health.is_ready() => text(StatusCode::OK, "ok"),
            "/readyz" => text(StatusCode::SERVICE_UNAVAILABLE, "shutting down"),
            "/metrics" => match self.metrics() {
                Ok(metrics) => response(StatusCode::OK, METRICS_FORMAT, metrics),
                Err(error) => text(StatusCode::INTERNAL_SERVER_ERROR, &error.to_string()),
            },
            _ => text(StatusCode::NOT_FOUND, "try /healthz, /readyz or /metrics"),
        })
    }
}
