//! The gateway's port, with Envoy's ext_authz, HTTP forward auth, and Docker's `/token`.

mod check_request;
mod envoy;
mod forward_auth;
mod forwarded;
mod reply;
mod token;

use std::sync::Arc;

use envoy::Envoy;
use forwarded::{X_FORWARDED, X_ORIGINAL};
use http::{Request, StatusCode};
use hyper::body::Incoming;
use rustls::ServerConfig;

use super::{
    auth::Credentials,
    health::{self, Health},
    net::{Front, Reply, ready, text},
    protocol::refusal_unless_grpc,
    unary::{self, Intake},
};
use crate::{gateway::Gateway, service::Service, telemetry::Caller};

pub(super) struct GatewayFront {
    service: Arc<Service>,
    gateway: Arc<Gateway>,
    credentials: Arc<Credentials>,
    health: Health,
    envoy: Arc<Envoy>,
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
        let intake = Intake::new(max_message_bytes, &service.telemetry.metrics);
        let envoy = Arc::new(Envoy {
            service: Arc::clone(&service),
            gateway: Arc::clone(&gateway),
            intake,
        });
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
        if let Some(family) =
            [&X_FORWARDED, &X_ORIGINAL].into_iter().find(|it| it.path == call.uri().path())
        {
            let (service, gateway) = (Arc::clone(&self.service), Arc::clone(&self.gateway));
            return Box::pin(forward_auth::check(service, gateway, family, call.into_parts().0));
        }
        match call.uri().path() {
            token::PATH if self.gateway.issues_tokens() => {
                Box::pin(token::issue(Arc::clone(&self.service), Arc::clone(&self.gateway), call))
            }
            envoy::PATH => refusal_unless_grpc(&call).unwrap_or_else(|| {
                let envoy = Arc::clone(&self.envoy);
                Box::pin(async move { Ok(unary::respond(envoy.check(call).await)) })
            }),
            path if path.starts_with(health::PATH_PREFIX) => self.health.call(call),
            // Never a gRPC error, whose status is 200: a proxy with a mistyped address would take
            // it for an allow.
            _ => ready(text(
                StatusCode::NOT_FOUND,
                "the gateway answers /auth, /auth/ingress-nginx, Envoy's ext_authz over gRPC (not its HTTP mode), and /token if a mount has `token_url`",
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
