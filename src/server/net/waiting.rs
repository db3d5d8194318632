//! Limits the calls that wait on a port, for the rest of a message, a queue or a password's hash.
//!
//! Each holds up to about 25 KiB, and every connection may open hundreds. A call that is answered
//! at once is not counted.

use std::{convert::Infallible, future, sync::Arc, task::Poll};

use http::{HeaderMap, Response, StatusCode};
use tokio::sync::Semaphore;
use tonic::{Status, body::Body};

use super::{Limits, Reply};

/// For all of a port's connections, besides those that the queue of slow calls may need.
const SHARED_PLACES: usize = 4096;

/// A connection keeps these even when others have taken every shared place.
const OWN_PLACES: usize = 4;

/// A call takes one more place for each this many bytes of headers.
const HEADER_BYTES_PER_PLACE: usize = 8 << 10;

/// What a header holds besides its text.
const BYTES_PER_HEADER: usize = 128;

pub(in crate::server) struct SharedPlaces(Arc<Semaphore>);

/// The places that one connection can use.
pub(super) struct Places {
    own: Semaphore,
    shared: Arc<Semaphore>,
}

impl SharedPlaces {
    pub(in crate::server) fn new(limits: &Limits) -> Self {
        Self(Semaphore::new(SHARED_PLACES + limits.max_queued_calls).into())
    }

    pub(super) fn for_connection(&self) -> Arc<Places> {
        Places { own: Semaphore::new(OWN_PLACES), shared: Arc::clone(&self.0) }.into()
    }
}

impl Places {
    pub(super) fn needed_for(headers: &HeaderMap) -> u32 {
        let sizes = headers.iter().map(|(name, value)| name.as_str().len() + value.len());
        let bytes = sizes.sum::<usize>() + headers.len() * BYTES_PER_HEADER;
        1 + (bytes / HEADER_BYTES_PER_PLACE) as u32
    }

    pub(super) async fn wait_for(
        &self,
        mut reply: Reply,
        needed: u32,
    ) -> Result<Response<Body>, Infallible> {
        let mut places = None;
        // The reply is polled once for each wake-up. A second poll would cancel a `yield_now`.
        future::poll_fn(|context| {
            let polled = reply.as_mut().poll(context);
            if polled.is_pending() && places.is_none() {
                let own = self.own.try_acquire_many(needed);
                match own.or_else(|_| self.shared.try_acquire_many(needed)) {
                    Ok(taken) => places = Some(taken),
                    Err(_) => return Poll::Ready(Ok(refusal())),
                }
            }
            polled
        })
        .await
    }
}

/// A gRPC error usually has the HTTP status 200, which a proxy would take for an allow.
fn refusal() -> Response<Body> {
    let mut response =
        Status::unavailable("too many calls are waiting; call again shortly").into_http();
    *response.status_mut() = StatusCode::SERVICE_UNAVAILABLE;
    response
}
