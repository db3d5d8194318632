//! Checks a call's token, and sends it to the service that its path names.

use std::{convert::Infallible, future, sync::Arc};

use http::{Request, Response};
use hyper::body::Incoming;
use tonic::{
    Status,
    body::Body,
    codegen::{BoxFuture, Service},
};
use tonic_reflection::server::Builder;

use super::{
    Shared,
    decision_log::Caller,
    health,
    proto::{DESCRIPTORS, MAX_MESSAGE_BYTES, policy_service_server::PolicyServiceServer},
    service::Handlers,
    shortcut,
};

const POLICY_PREFIX: &str = "/artifactpdp.v1.PolicyService/";
const REFLECTION_PREFIXES: [&str; 2] =
    ["/grpc.reflection.v1.ServerReflection/", "/grpc.reflection.v1alpha.ServerReflection/"];

pub(super) type Reply = BoxFuture<Response<Body>, Infallible>;

type Route = Box<dyn Fn(Request<Incoming>) -> Reply + Send + Sync>;

pub(super) fn ready(response: Response<Body>) -> Reply {
    Box::pin(future::ready(Ok(response)))
}

/// Whether a call lasts until one side ends it.
pub(super) fn is_endless(path: &str) -> bool {
    path.ends_with("/WatchPolicy")
        || path.ends_with("/Watch")
        || path.ends_with("/ServerReflectionInfo")
}

/// In the order of [`REFLECTION_PREFIXES`].
pub(super) struct Reflection([Route; 2]);

impl Reflection {
    pub(super) fn new() -> Result<Self, tonic_reflection::server::Error> {
        let builder = || {
            let builder = Builder::configure().register_encoded_file_descriptor_set(DESCRIPTORS);
            builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let (v1, v1alpha) = (builder().build_v1()?, builder().build_v1alpha()?);
        Ok(Self([
            Box::new(move |call| v1.clone().call(call)),
            Box::new(move |call| v1alpha.clone().call(call)),
        ]))
    }
}

/// The policy port's services, for one connection.
pub(super) struct Routes {
    server: Arc<Shared>,
    policy: PolicyServiceServer<Handlers>,
    caller: Caller,
}

impl Routes {
    pub(super) fn new(server: Arc<Shared>, caller: Caller) -> Self {
        let policy = PolicyServiceServer::new(Handlers(Arc::clone(&server)))
            .max_decoding_message_size(server.limits.max_message_bytes)
            .max_encoding_message_size(MAX_MESSAGE_BYTES);
        Self { server, policy, caller }
    }

    pub(super) fn call(&self, mut call: Request<Incoming>) -> Reply {
        let path = call.uri().path();
        if path.starts_with(health::PATH_PREFIX) {
            return self.server.health.service().call(call);
        }
        let token_line = match self
            .server
            .tokens
            .as_ref()
            .map(|tokens| tokens.current().line_of(call.headers()))
        {
            Some(None) => {
                self.server.metrics.unauthenticated_calls.inc();
                return ready(
                    Status::unauthenticated("send a valid token as `authorization: Bearer TOKEN`")
                        .into_http(),
                );
            }
            accepted => accepted.flatten(),
        };
        if path.starts_with(POLICY_PREFIX) {
            let is_authorize = path == shortcut::PATH;
            if self.server.decision_log.is_some() {
                call.extensions_mut().insert(Caller { token_line, ..self.caller.clone() });
            }
            if is_authorize {
                return shortcut::authorize(Handlers(Arc::clone(&self.server)), call);
            }
            return self.policy.clone().call(call);
        }
        match REFLECTION_PREFIXES.iter().position(|prefix| path.starts_with(prefix)) {
            Some(version) => self.server.reflection.0[version](call),
            None => ready(Status::unimplemented("no such service").into_http()),
        }
    }
}
