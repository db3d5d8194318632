//! `BatchAuthorize`. A batch is measured first, and a large one waits in the queue to be decoded.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::Bytes;
use tokio_util::sync::CancellationToken;
use tonic::{Request, Status};

use super::{
    handlers::{call_of, traceparent},
    messages,
    proto::{
        AuthorizeRequest, BatchAuthorizeRequest, BatchAuthorizeResponse, batch_authorize_response,
    },
};
use crate::{
    server::{
        protocol::timeout_of,
        unary::{self, Arrived, count_at},
    },
    service::{Batch, Error, MAX_REPLY_BYTES, Service, SlowCall},
    telemetry::{Call, Caller, Method},
};

/// The paths of field numbers that lead to a batch's items and their roles.
const ITEMS: &[u32] = &[1];
const ROLES: &[u32] = &[1, 1, 3];

const MAX_ITEMS: usize = 10_000;
const MAX_ROLES: usize = 1_000_000;

/// Decoding more would keep the other calls on its thread waiting for over half a millisecond.
const MAX_QUICK: Weight = Weight { items: 1000, roles: 10_000, wire_bytes: 512 << 10 };

/// A quick batch lets the other calls on its thread go on after this long. A user with thousands of
/// roles in the policy makes even a small batch slow.
const TIME_SLICE: Duration = Duration::from_micros(500);
const ITEMS_BETWEEN_CLOCK_READS: usize = 32;

/// The memory of one short role name: its slot in a list with spare capacity, and an allocation.
const BYTES_PER_ROLE: usize = 2 * size_of::<String>() + 8;

/// A batch's reply holds this besides its results.
const REVISION_FIELD_BYTES: usize = 34;

struct Weight {
    items: usize,
    roles: usize,
    wire_bytes: usize,
}

impl Weight {
    fn of(message: &[u8]) -> Result<Self, Status> {
        let items = count_at(message, ITEMS, MAX_ITEMS)?;
        if items > MAX_ITEMS {
            return Err(Status::invalid_argument("requests: a batch has at most 10,000"));
        }
        // Each role takes two bytes or more, so a short message need not be walked again.
        let roles = if message.len() / 2 > MAX_QUICK.roles {
            count_at(message, ROLES, MAX_ROLES)?
        } else {
            0
        };
        if roles > MAX_ROLES {
            return Err(Status::invalid_argument(
                "subject.roles: a batch has at most 1,000,000 in all",
            ));
        }
        Ok(Self { items, roles, wire_bytes: message.len() })
    }

    fn is_quick(&self) -> bool {
        self.items <= MAX_QUICK.items
            && self.roles <= MAX_QUICK.roles
            && self.wire_bytes <= MAX_QUICK.wire_bytes
    }

    /// The message, and what it decodes into.
    fn bytes_in_memory(&self) -> usize {
        2 * self.wire_bytes
            + self.items * size_of::<AuthorizeRequest>()
            + self.roles * BYTES_PER_ROLE
    }
}

/// Returns the reply, encoded. `call` has the headers.
pub(super) async fn answer(
    service: &Arc<Service>,
    caller: Option<&Caller>,
    call: Request<()>,
    message: Arrived,
) -> Result<Bytes, Status> {
    let weight = Weight::of(&message.bytes)?;
    let decoded =
        weight.is_quick().then(|| unary::decode::<BatchAuthorizeRequest>(&*message.bytes));
    let quick = decoded.transpose()?.filter(|batch| !batch.requests.iter().any(|it| it.explain));

    let handling = service.begin(Method::BatchAuthorize, || traceparent(&call));
    if let Some(BatchAuthorizeRequest { requests }) = quick {
        let reply =
            answer_in_slices(service, call_of(caller, &call, handling.span.as_ref()), &requests)
                .await;
        return Ok(handling.end(reply)?);
    }
    let slow = SlowCall { timeout: timeout_of(&call), bytes: weight.bytes_in_memory() };
    // From here on, the queue accounts for the batch's memory.
    let (bytes, span) = (message.into_bytes(), handling.span.clone());
    let caller = caller.cloned();
    let answer = move |service: &Service, abandoned: &CancellationToken| {
        let requests = match unary::decode::<BatchAuthorizeRequest>(bytes) {
            Ok(batch) => batch.requests,
            Err(malformed) => return Ok(Err(malformed)),
        };
        let mut answers = Answers::new(service, &requests);
        for request in &requests {
            if abandoned.is_cancelled() {
                return Err(Error::Expired);
            }
            answers.add(request)?;
        }
        Ok(Ok(answers.finish(call_of(caller.as_ref(), &call, span.as_ref()), &requests)))
    };
    handling.end(service.in_background(slow, answer).await)?
}

async fn answer_in_slices(
    service: &Service,
    call: Call<'_>,
    requests: &[AuthorizeRequest],
) -> Result<Bytes, Error> {
    let (mut answers, mut began) = (Answers::new(service, requests), Instant::now());
    for some in requests.chunks(ITEMS_BETWEEN_CLOCK_READS) {
        if began.elapsed() > TIME_SLICE {
            service.background.let_others_go_first().await;
            began = Instant::now();
        }
        some.iter().try_for_each(|request| answers.add(request))?;
    }
    Ok(answers.finish(call, requests))
}

struct Answers<'s> {
    batch: Batch<'s>,
    results: Vec<batch_authorize_response::Result>,
    /// The size of the reply so far, if explanations could make it too large.
    reply_bytes: Option<usize>,
}

impl<'s> Answers<'s> {
    fn new(service: &'s Service, requests: &[AuthorizeRequest]) -> Self {
        Self {
            batch: service.begin_batch(requests.len()),
            results: Vec::with_capacity(requests.len()),
            reply_bytes: requests.iter().any(|it| it.explain).then_some(REVISION_FIELD_BYTES),
        }
    }

    #[inline]
    fn add(&mut self, request: &AuthorizeRequest) -> Result<(), Error> {
        let result = messages::result(self.batch.authorize(request.into()));
        if let Some(bytes) = &mut self.reply_bytes {
            *bytes += prost::encoding::message::encoded_len(1, &result);
            if *bytes > MAX_REPLY_BYTES {
                return Err(Error::TooLarge(
                    "the explanations do not fit a 4 MiB reply; ask for fewer in one batch",
                ));
            }
        }
        self.results.push(result);
        Ok(())
    }

    fn finish(self, call: Call<'_>, requests: &[AuthorizeRequest]) -> Bytes {
        let revision = self.batch.record(call, requests.iter().map(Into::into));
        unary::encode(&BatchAuthorizeResponse { results: self.results, revision })
    }
}
