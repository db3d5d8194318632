//! The gateway's port, with two fronts: Envoy's ext_authz, and HTTP forward auth.

mod envoy;
mod forward_auth;

use std::sync::Arc;

use envoy::Envoy;
use envoy_types::pb::envoy::service::auth::v3::authorization_server::AuthorizationServer;
use http::{Request, StatusCode};
use hyper::body::Incoming;
use rustls::ServerConfig;
use tonic::codegen::Service as _;

use super::{
    auth::Credentials,
    health::{self, Health},
    net::{Front, Reply, ready, text},
    protocol::{accepting_compression, refusal_unless_grpc},
};
use crate::{gateway::Gateway, service::Service, telemetry::Caller};

pub(super) struct GatewayFront {
    service: Arc<Service>,
    gateway: Arc<Gateway>,
    credentials: Arc<Credentials>,
    health: Health,
    envoy: AuthorizationServer<Envoy>,
}

impl GatewayFront {
    pub(super) fn new(
        service: &Arc<Service>,
        gateway: &Arc<Gateway>,
        credentials: &Arc<Credentials>,
        health: &Health,
        max_message_bytes: usize,
    ) -> Self {
        let (service, gateway) = (Arc::clone(service), Arc::clone(gateway));
        let envoy = Envoy { service: Arc::clone(&service), gateway: Arc::clone(&gateway) };
        let envoy = accepting_compression!(AuthorizationServer::new(envoy), max_message_bytes);
        Self {
            service,
            gateway,
            credentials: Arc::clone(credentials),
            health: health.clone(),
            envoy,
        }
    }
}

impl Front for GatewayFront {
    fn call(&self, caller: &Caller, mut call: Request<Incoming>) -> Reply {
        if self.service.telemetry.decision_log.is_some() {
            call.extensions_mut().insert(caller.clone());
        }
        match call.uri().path() {
            forward_auth::PATH => Box::pin(forward_auth::check(
                Arc::clone(&self.service),
                Arc::clone(&self.gateway),
                call.into_parts().0,
            )),
            envoy::PATH => {
                refusal_unless_grpc(&call).unwrap_or_else(|| self.envoy.clone().call(call))
            }
            path if path.starts_with(health::PATH_PREFIX) => self.health.call(call),
            // Never a gRPC error, whose status is 200: a proxy with a mistyped address would take
            // it for an allow.
            _ => ready(text(
                StatusCode::NOT_FOUND,
                "the gateway answers /auth, and Envoy's ext_authz over gRPC",
            )),
        }
    }

    fn is_stream(&self, path: &str) -> bool {
        path == health::WATCH_PATH
    }

    fn tls(&self) -> Option<Arc<ServerConfig>> {
        self.credentials.tls.as_ref().map(|tls| Arc::clone(&tls.current().any_http))
    }
}
