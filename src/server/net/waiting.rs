//! Limits the calls that wait on a port, for the rest of a message, a queue or a password's hash.
//!
//! Each holds up to about 35 KiB, and every connection may open hundreds. A call that is answered
//! at once is not counted.

use std::{convert::Infallible, future, sync::Arc, task::Poll};

use http::{Request, Response, StatusCode};
use tokio::sync::Semaphore;
use tonic::{Status, body::Body};

use super::{Limits, Reply, is_grpc, text};
use crate::telemetry::{LimitRefusals, Metrics};

/// For all of a port's connections, besides those that the queue of slow calls may need.
const SHARED_PLACES: usize = 4096;

/// A connection keeps these even when others have taken every shared place.
const OWN_PLACES: usize = 4;

/// A call takes one more place for each this many bytes of headers.
const HEADER_BYTES_PER_PLACE: usize = 8 << 10;

/// What a header holds besides its text.
const BYTES_PER_HEADER: usize = 128;

const REFUSAL: &str = "too many calls are waiting; call again shortly";

#[derive(Clone)]
pub(in crate::server) struct SharedPlaces {
    free: Arc<Semaphore>,
    refusals: LimitRefusals,
}

/// The places that one connection can use.
pub(super) struct Places {
    own: Semaphore,
    shared: SharedPlaces,
}

/// What a call needs if it has to wait.
pub(super) struct Need {
    places: u32,
    is_grpc: bool,
}

impl SharedPlaces {
    pub(in crate::server) fn new(limits: &Limits, metrics: &Metrics) -> Self {
        Self {
            free: Semaphore::new(SHARED_PLACES + limits.max_queued_calls).into(),
            refusals: metrics.refused_waiting_calls.clone(),
        }
    }

    pub(super) fn for_connection(&self) -> Arc<Places> {
        Places { own: Semaphore::new(OWN_PLACES), shared: self.clone() }.into()
    }
}

impl Places {
    pub(super) async fn wait_for(
        &self,
        mut reply: Reply,
        need: Need,
    ) -> Result<Response<Body>, Infallible> {
        let mut places = None;
        // The reply is polled once for each wake-up. A second poll would cancel a `yield_now`.
        future::poll_fn(|context| {
            let polled = reply.as_mut().poll(context);
            if polled.is_pending() && places.is_none() {
                let own = self.own.try_acquire_many(need.places);
                places = own.or_else(|_| self.shared.free.try_acquire_many(need.places)).ok();
                if places.is_none() {
                    self.shared.refusals.record();
                    return Poll::Ready(Ok(need.refusal()));
                }
            }
            polled
        })
        .await
    }
}

impl Need {
    pub(super) fn of<B>(call: &Request<B>) -> Self {
        let headers = call.headers();
        let sizes = headers.iter().map(|(name, value)| name.as_str().len() + value.len());
        let bytes = sizes.sum::<usize>() + headers.len() * BYTES_PER_HEADER;
        Self { places: 1 + (bytes / HEADER_BYTES_PER_PLACE) as u32, is_grpc: is_grpc(call) }
    }

    fn refusal(&self) -> Response<Body> {
        if !self.is_grpc {
            return text(StatusCode::SERVICE_UNAVAILABLE, REFUSAL);
        }
        // A gRPC error usually has the HTTP status 200, which a proxy would take for an allow.
        let mut response = Status::unavailable(REFUSAL).into_http();
        *response.status_mut() = StatusCode::SERVICE_UNAVAILABLE;
        response
    }
}
