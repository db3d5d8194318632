//! `grpc.health.v1`, and the same state for the HTTP probes.

use std::{pin::Pin, time::Duration};

use http::Request as HttpRequest;
use hyper::body::Incoming;
use tokio::{sync::watch, time::timeout};
use tokio_stream::{Stream, StreamExt, wrappers::WatchStream};
use tonic::{Request, Response, Status, codegen::Service};
use tonic_health::pb::{
    HealthCheckRequest, HealthCheckResponse,
    health_check_response::ServingStatus,
    health_server::{self, HealthServer},
};

use super::{
    net::Reply,
    protocol::{accepting_compression, refusal_unless_grpc},
};

pub(super) const PATH_PREFIX: &str = "/grpc.health.v1.Health/";
pub(super) const WATCH_PATH: &str = "/grpc.health.v1.Health/Watch";

const READY_SERVICES: [&str; 2] = ["", "artifactpdp.v1.PolicyService"];

/// Stays SERVING through a drain, so that a liveness probe does not cut one short.
const LIVENESS_SERVICE: &str = "liveness";

/// A request is only a service's name, and needs no token.
const MAX_MESSAGE_BYTES: usize = 16 << 10;

/// Anyone may call, and a stalled call holds one of the port's places for waiting calls.
const LONGEST_ARRIVAL: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(super) struct Health {
    is_ready: watch::Sender<bool>,
}

impl Health {
    /// Starts ready, because no port opens before there is a snapshot.
    pub(super) fn new() -> Self {
        Self { is_ready: watch::Sender::new(true) }
    }

    pub(super) fn stop_serving(&self) {
        self.is_ready.send_replace(false);
    }

    pub(super) fn is_ready(&self) -> bool {
        *self.is_ready.borrow()
    }

    pub(super) fn call(&self, call: HttpRequest<Incoming>) -> Reply {
        refusal_unless_grpc(&call).unwrap_or_else(|| {
            let mut server =
                accepting_compression!(HealthServer::new(self.clone()), MAX_MESSAGE_BYTES);
            // A watch is not cut short: its reply begins as soon as its request has arrived.
            let reply = timeout(LONGEST_ARRIVAL, server.call(call));
            let late = |_| {
                Ok(Status::deadline_exceeded("the message took over 5 s to arrive").into_http())
            };
            Box::pin(async move { reply.await.unwrap_or_else(late) })
        })
    }
}

fn status_of(service: &str, is_ready: bool) -> ServingStatus {
    match READY_SERVICES.contains(&service) {
        true if is_ready => ServingStatus::Serving,
        true => ServingStatus::NotServing,
        false if service == LIVENESS_SERVICE => ServingStatus::Serving,
        false => ServingStatus::ServiceUnknown,
    }
}

/// tonic's own ends a watch of an unknown service, which the protocol says must stay open.
#[tonic::async_trait]
impl health_server::Health for Health {
    async fn check(
        &self,
        call: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        match status_of(&call.get_ref().service, self.is_ready()) {
            ServingStatus::ServiceUnknown => Err(Status::not_found("no such service")),
            status => Ok(Response::new(HealthCheckResponse { status: status.into() })),
        }
    }

    type WatchStream = Pin<Box<dyn Stream<Item = Result<HealthCheckResponse, Status>> + Send>>;

    async fn watch(
        &self,
        call: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let (service, mut sent) = (call.into_inner().service, None);
        let changes = WatchStream::new(self.is_ready.subscribe()).filter_map(move |is_ready| {
            let status = status_of(&service, is_ready);
            (sent.replace(status) != Some(status))
                .then_some(Ok(HealthCheckResponse { status: status.into() }))
        });
        Ok(Response::new(Box::pin(changes)))
    }
}
