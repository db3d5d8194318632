//! When to load again, and publishing each snapshot.

mod options;
mod reloader;
#[cfg(feature = "cli")]
pub(crate) mod secrets;

use std::{
    sync::Arc,
    time::{Duration, SystemTime},
};

use arc_swap::{ArcSwap, Guard};
#[cfg(feature = "cli")]
use tokio::sync::watch;

pub use options::{OnInvalid, Options};
pub(crate) use reloader::load_once;

use crate::{
    count::Count,
    format::Findings,
    policy::{Decision, Question, Snapshot, Subject},
    source::{Diagnostic, Notifier, Source, SourceError},
};

/// A policy that follows its source on a thread of its own, until the last clone is dropped.
///
/// It needs no async runtime. It logs each reload through `tracing`.
#[derive(Clone, Debug)]
pub struct LivePolicy {
    published: Arc<Published>,
    notifier: Arc<CloseOnDrop>,
}

#[derive(Debug)]
struct Published {
    status: ArcSwap<Status>,
    counts: Counts,
    #[cfg(feature = "cli")]
    watchers: watch::Sender<Arc<Status>>,
}

impl Published {
    fn new(status: Arc<Status>) -> Self {
        Self {
            #[cfg(feature = "cli")]
            watchers: watch::Sender::new(Arc::clone(&status)),
            status: ArcSwap::new(status),
            counts: Counts::default(),
        }
    }

    fn publish(&self, status: &Arc<Status>) {
        self.status.store(Arc::clone(status));
        #[cfg(feature = "cli")]
        self.watchers.send_replace(Arc::clone(status));
    }
}

/// The snapshot being served, and the state of its source.
#[derive(Clone, Debug)]
pub(crate) struct Status {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) loaded_at: SystemTime,
    pub(crate) is_stale: bool,
    /// From the latest load, whether or not it was applied.
    pub(crate) diagnostics: Findings,
}

/// A load that changed the status, or that an operator asked for.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "traces"), allow(dead_code, reason = "only traces read it"))]
pub(crate) struct Reload<'a> {
    pub(crate) status: &'a Status,
    /// `applied`, `rejected`, `unreachable` or `unchanged`.
    pub(crate) result: &'static str,
    pub(crate) duration: Duration,
}

type Observer = Box<dyn Fn(Reload<'_>) + Send>;

/// Reloads that changed the status. The first load is not one.
#[derive(Debug, Default)]
pub(crate) struct Counts {
    pub(crate) applied: Count,
    pub(crate) rejected: Count,
    pub(crate) unreachable: Count,
    /// When the source last returned from a load, in seconds since the epoch.
    pub(crate) last_check: Count,
}

impl Counts {
    fn of(&self, result: &str) -> &Count {
        match result {
            "applied" => &self.applied,
            "rejected" => &self.rejected,
            _ => &self.unreachable,
        }
    }
}

#[derive(Debug)]
struct CloseOnDrop(Notifier);

impl Drop for CloseOnDrop {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl LivePolicy {
    /// Blocks until the source has given its first policy, and fails if that one is not usable.
    pub fn start(source: impl Source, options: Options) -> Result<Self, SourceError> {
        Self::start_observed(source, options, |_| {})
    }

    /// Like `start`, but calls `observer` for the first load and for each reload.
    pub(crate) fn start_observed(
        source: impl Source,
        options: Options,
        observer: impl Fn(Reload<'_>) + Send + 'static,
    ) -> Result<Self, SourceError> {
        reloader::start(Box::new(source), options, Box::new(observer))
    }

    /// Decides from the current snapshot, with no lock or I/O.
    pub fn decide(&self, subject: Subject<'_>, question: Question<'_>) -> Decision {
        self.status().snapshot.decide(subject, question)
    }

    /// The current snapshot, for several decisions that must agree. It never changes.
    pub fn snapshot(&self) -> Arc<Snapshot> {
        Arc::clone(&self.status().snapshot)
    }

    /// Whether some or all of the source is unreadable or was rejected, so that an older policy is
    /// in effect. New bans apply all the same.
    pub fn is_stale(&self) -> bool {
        self.status().is_stale
    }

    /// The findings of the latest load, whether or not it was applied.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.status().diagnostics.to_vec()
    }

    /// Asks for a full reload, and returns without waiting for it.
    pub fn force_reload(&self) {
        self.notifier.0.force();
    }

    pub(crate) fn status(&self) -> Guard<Arc<Status>> {
        self.published.status.load()
    }

    /// Subscribes to the status. A new one is sent only after requests are answered from it.
    #[cfg(feature = "cli")]
    pub(crate) fn changes(&self) -> watch::Receiver<Arc<Status>> {
        self.published.watchers.subscribe()
    }

    pub(crate) fn counts(&self) -> &Counts {
        &self.published.counts
    }
}
