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
};
use crate::{gateway::Gateway, service::Service, telemetry::Caller};

pub(super) struct GatewayFront {
    service: Arc<Service>,
    gateway: Arc<Gateway>,
    credentials: Arc<Credentials>,
    health: Arc<Health>,
    envoy: AuthorizationServer<Envoy>,
}

impl GatewayFront {
    pub(super) fn new(
        service: &Arc<Service>,
        gateway: &Arc<Gateway>,
        credentials: &Arc<Credentials>,
        health: &Arc<Health>,
        max_message_bytes: usize,
    ) -> Self {
        let (service, gateway) = (Arc::clone(service), Arc::clone(gateway));
        let envoy = Envoy { service: Arc::clone(&service), gateway: Arc::clone(&gateway) };
        let envoy = AuthorizationServer::new(envoy).max_decoding_message_size(max_message_bytes);
        Self {
            service,
            gateway,
            credentials: Arc::clone(credentials),
            health: Arc::clone(health),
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
            envoy::PATH => self.envoy.clone().call(call),
            path if path.starts_with(health::PATH_PREFIX) => self.health.service().call(call),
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
