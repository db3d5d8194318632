//! Decides, explains and lists, in plain Rust types. Every front calls it, so each is counted and
//! logged by the same code.

pub(crate) mod answers;
mod background;
mod paging;

use std::sync::Arc;

use answers::Answer;
pub(crate) use background::{Background, SlowCall};
pub(crate) use paging::{MAX_REPLY_BYTES, Page, PageRequest};
use tokio_util::sync::CancellationToken;

use crate::{
    policy::{InvalidInput, Permissions, Request, Snapshot, Subjects, listing},
    reload::LivePolicy,
    telemetry::{Call, Method, Outcome, Span, Telemetry, Timer},
};

/// A listing of more grants or users would keep the other calls on its thread waiting for over half
/// a millisecond.
const MAX_QUICK_LISTING: usize = 500;

/// Why a call has no answer.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Invalid(#[from] InvalidInput),
    #[error("page_token: the policy has changed since the first page; start again")]
    PolicyChanged,
    #[error("{0}")]
    TooLarge(&'static str),
    #[error("too many large listings and batches are waiting; call again shortly")]
    Busy,
    #[error("the call's deadline has passed")]
    Expired,
    #[error("the request could not be answered")]
    Internal,
}

pub(crate) struct Service {
    pub(crate) policy: LivePolicy,
    pub(crate) telemetry: Telemetry,
    pub(crate) background: Background,
}

/// A call that is being answered.
pub(crate) struct Handling<'a> {
    pub(crate) span: Option<Span>,
    _timer: Timer<'a>,
}

impl Handling<'_> {
    #[inline]
    pub(crate) fn end<T>(self, outcome: Result<T, Error>) -> Result<T, Error> {
        if let (Some(span), Err(error)) = (&self.span, &outcome) {
            span.fail(match error {
                Error::Invalid(_) => "the request is invalid",
                Error::PolicyChanged => "the policy has changed",
                Error::TooLarge(_) => "the reply is too large",
                Error::Busy => "the queue is full",
                Error::Expired => "the deadline has passed",
                Error::Internal => "the request could not be answered",
            });
        }
        outcome
    }
}

/// Answers from one snapshot. Nothing is recorded of a batch that is dropped.
pub(crate) struct Batch<'a> {
    service: &'a Service,
    snapshot: Arc<Snapshot>,
    outcomes: Vec<Outcome>,
}

impl Batch<'_> {
    #[inline]
    pub(crate) fn authorize(&mut self, request: Request<'_>) -> Result<Answer, InvalidInput> {
        let answer = answers::authorize(&self.snapshot, request);
        self.outcomes.push(outcome_of(&answer));
        answer
    }

    /// Takes the same requests again, and returns the revision that answered them.
    pub(crate) fn record<'r>(
        self,
        call: Call<'_>,
        requests: impl Iterator<Item = Request<'r>> + Clone,
    ) -> String {
        self.service.record(call, self.snapshot.revision(), requests, &self.outcomes);
        self.snapshot.revision().to_owned()
    }
}

impl Service {
    /// Times and traces a call until the result is dropped. `traceparent` is called only if
    /// traces are on.
    #[inline]
    pub(crate) fn begin<'t>(
        &self,
        method: Method,
        traceparent: impl FnOnce() -> Option<&'t str>,
    ) -> Handling<'_> {
        let span =
            self.telemetry.traces.as_ref().and_then(|traces| traces.start(method, traceparent()));
        Handling { span, _timer: self.telemetry.metrics.time(method) }
    }

    /// Returns the answer and the revision that gave it.
    pub(crate) fn authorize(
        &self,
        call: Call<'_>,
        request: Request<'_>,
    ) -> Result<(Answer, String), Error> {
        let snapshot = &self.policy.status().snapshot;
        let answer = answers::authorize(snapshot, request);
        self.record(call, snapshot.revision(), [request], &[outcome_of(&answer)]);
        Ok((answer?, snapshot.revision().to_owned()))
    }

    pub(crate) fn begin_batch(&self, size: usize) -> Batch<'_> {
        Batch {
            service: self,
            snapshot: self.policy.snapshot(),
            outcomes: Vec::with_capacity(size),
        }
    }

    pub(crate) fn list_permissions(
        &self,
        request: Request<'_>,
        page: PageRequest<'_>,
    ) -> Result<Page<Permissions>, Error> {
        answers::list_permissions(&self.policy.snapshot(), request, page)
    }

    pub(crate) fn list_subjects(
        &self,
        request: Request<'_>,
        page: PageRequest<'_>,
    ) -> Result<Page<Subjects>, Error> {
        answers::list_subjects(&self.policy.snapshot(), request, page)
    }

    pub(crate) fn has_few_permissions(&self, request: Request<'_>) -> bool {
        let snapshot = self.policy.snapshot();
        let has_few = |subject| listing::has_at_most(MAX_QUICK_LISTING, snapshot.policy(), subject);
        request.subject().ok().is_none_or(has_few)
    }

    pub(crate) fn has_few_subjects(&self) -> bool {
        let snapshot = self.policy.snapshot();
        snapshot.policy().user_count() + snapshot.policy().role_count() <= MAX_QUICK_LISTING
    }

    /// The token that `work` gets is cancelled once the deadline passes or the caller goes.
    pub(crate) async fn in_background<T: Send + 'static>(
        self: &Arc<Self>,
        call: SlowCall,
        work: impl FnOnce(&Self, &CancellationToken) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let service = Arc::clone(self);
        let outcome = self.background.run(call, move |abandoned| work(&service, abandoned)).await;
        if matches!(outcome, Err(Error::Busy)) {
            self.telemetry.metrics.shed_calls.inc();
        }
        outcome
    }

    /// Counts, traces and logs the outcome of each request.
    pub(crate) fn record<'r>(
        &self,
        call: Call<'_>,
        revision: &str,
        requests: impl IntoIterator<Item = Request<'r>> + Clone,
        outcomes: &[Outcome],
    ) {
        self.telemetry.metrics.count_decisions(outcomes);
        if let Some(span) = call.span {
            span.record(call, revision, requests.clone().into_iter().next(), outcomes);
        }
        if let Some(log) = &self.telemetry.decision_log {
            log.record(call, revision, requests.into_iter().zip(outcomes.iter().copied()));
        }
    }
}

fn outcome_of(answer: &Result<Answer, InvalidInput>) -> Outcome {
    answer
        .as_ref()
        .map_or(Outcome::Invalid, |answer| Outcome::Decided(answer.kind, answer.decision))
}
