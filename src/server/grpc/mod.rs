//! The gRPC front: `PolicyService`, health and reflection.

mod handlers;
mod messages;
pub(crate) mod proto;
mod reflection;
mod unary;

use std::sync::Arc;

use handlers::Handlers;
use http::Request;
use hyper::body::Incoming;
use proto::policy_service_server::PolicyServiceServer;
use reflection::Reflection;
use rustls::ServerConfig;
use tonic::{Status, codegen::Service as _};

use super::{
    auth::Credentials,
    health::{self, Health},
    net::{Front, Reply, ready},
    protocol::{accepting_compression, refusal_unless_grpc},
};
use crate::{
    service::{MAX_REPLY_BYTES, Service},
    telemetry::Caller,
};

const POLICY_PREFIX: &str = "/artifactpdp.v1.PolicyService/";

pub(super) struct GrpcFront {
    handlers: Arc<Handlers>,
    health: Health,
    reflection: Reflection,
    policy: PolicyServiceServer<Handlers>,
    max_message_bytes: usize,
}

impl GrpcFront {
    pub(super) fn new(
        service: &Arc<Service>,
        credentials: &Arc<Credentials>,
        health: &Health,
        max_message_bytes: usize,
    ) -> Result<Self, prost::DecodeError> {
        let (service, credentials) = (Arc::clone(service), Arc::clone(credentials));
        let handlers = Arc::new(Handlers { service, credentials });
        Ok(Self {
            handlers: Arc::clone(&handlers),
            health: health.clone(),
            reflection: Reflection::new()?,
            policy: accepting_compression!(
                PolicyServiceServer::from_arc(handlers),
                max_message_bytes
            )
            .max_encoding_message_size(MAX_REPLY_BYTES),
            max_message_bytes,
        })
    }

    /// Returns the line of the caller's token, if tokens are in use.
    fn authenticate(&self, call: &Request<Incoming>) -> Result<Option<usize>, Status> {
        let Some(tokens) = &self.handlers.credentials.tokens else { return Ok(None) };
        tokens.current().line_of(call.headers()).map(Some).ok_or_else(|| {
            self.handlers.service.telemetry.metrics.unauthenticated_calls.inc();
            Status::unauthenticated("send a valid token as `authorization: Bearer TOKEN`")
        })
    }

    fn route(&self, call: Request<Incoming>) -> Reply {
        match call.uri().path() {
            unary::PATH => {
                unary::authorize(Arc::clone(&self.handlers), self.max_message_bytes, call)
            }
            path if path.starts_with(POLICY_PREFIX) => self.policy.clone().call(call),
            path if reflection::PATHS.contains(&path) => self.reflection.call(call),
            _ => ready(Status::unimplemented("no such service").into_http()),
        }
    }
}

impl Front for GrpcFront {
    fn call(&self, caller: &Caller, mut call: Request<Incoming>) -> Reply {
        if call.uri().path().starts_with(health::PATH_PREFIX) {
            return self.health.call(call);
        }
        if let Some(refusal) = refusal_unless_grpc(&call) {
            return refusal;
        }
        let token_line = match self.authenticate(&call) {
            Ok(token_line) => token_line,
            Err(status) => return ready(status.into_http()),
        };
        if self.handlers.service.telemetry.decision_log.is_some() {
            call.extensions_mut().insert(Caller { token_line, ..caller.clone() });
        }
        self.route(call)
    }

    fn tls(&self) -> Option<Arc<ServerConfig>> {
        self.handlers.credentials.tls.as_ref().map(|tls| Arc::clone(&tls.current().http2))
    }

    fn is_stream(&self, path: &str) -> bool {
        path == health::WATCH_PATH
            || path.ends_with("/WatchPolicy")
            || path.ends_with("/ServerReflectionInfo")
    }
}
