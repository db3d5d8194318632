//! The gRPC front: `PolicyService`, health and reflection.

mod batch;
mod calls;
mod handlers;
mod messages;
pub(crate) mod proto;
mod reflection;

use std::sync::Arc;

use calls::Route;
use handlers::Handlers;
use http::Request;
use hyper::body::Incoming;
use reflection::Reflection;
use rustls::ServerConfig;
use tonic::Status;

use super::{
    auth::Credentials,
    health::{self, Health},
    net::{Front, Reply, ready},
    protocol::refusal_unless_grpc,
    unary::Intake,
};
use crate::{service::Service, telemetry::Caller};

pub(super) struct GrpcFront {
    handlers: Arc<Handlers>,
    health: Health,
    reflection: Reflection,
}

impl GrpcFront {
    pub(super) fn new(
        service: &Arc<Service>,
        credentials: &Arc<Credentials>,
        health: &Health,
        max_message_bytes: usize,
    ) -> Result<Self, prost::DecodeError> {
        let (service, credentials) = (Arc::clone(service), Arc::clone(credentials));
        let intake = Intake::new(max_message_bytes, &service.telemetry.metrics);
        let handlers = Arc::new(Handlers { service, credentials, intake });
        Ok(Self { handlers, health: health.clone(), reflection: Reflection::new()? })
    }

    /// Returns the line of the caller's token, if tokens are in use.
    fn authenticate(&self, call: &Request<Incoming>) -> Result<Option<usize>, Status> {
        let Some(tokens) = &self.handlers.credentials.tokens else { return Ok(None) };
        tokens.current().line_of(call.headers()).map(Some).ok_or_else(|| {
            self.handlers.service.telemetry.metrics.unauthenticated_calls.inc();
            Status::unauthenticated("send a valid token as `authorization: Bearer TOKEN`")
        })
    }

    fn route(&self, caller: Option<Caller>, call: Request<Incoming>) -> Reply {
        if let Some(route) = Route::of(call.uri().path()) {
            let answer = route.answer(Arc::clone(&self.handlers), caller, call);
            return Box::pin(async { Ok(answer.await.unwrap_or_else(Status::into_http)) });
        }
        match call.uri().path() {
            path if reflection::PATHS.contains(&path) => self.reflection.call(call),
            _ => ready(Status::unimplemented("no such service").into_http()),
        }
    }
}

impl Front for GrpcFront {
    fn call(&self, caller: &Caller, call: Request<Incoming>) -> Reply {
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
        let is_logged = self.handlers.service.telemetry.decision_log.is_some();
        self.route(is_logged.then(|| Caller { token_line, ..caller.clone() }), call)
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
