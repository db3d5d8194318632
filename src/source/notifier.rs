//! How a source, a signal or a timer asks for a load.

use std::{
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use super::Trigger;

/// Changes this close together are loaded together.
const QUIET: Duration = Duration::from_millis(10);

/// A steady stream of changes puts a load off no longer than this.
const LONGEST_DELAY: Duration = Duration::from_millis(50);

/// Asks for a source to be loaded again. Clones may be used from any thread.
#[derive(Clone, Debug)]
pub struct Notifier(Arc<(Mutex<Requests>, Condvar)>);

#[derive(Debug, Default)]
struct Requests {
    /// The first and the latest change that no load has followed yet.
    burst: Option<(Instant, Instant)>,
    timer: Option<Instant>,
    is_forced: bool,
    is_closed: bool,
}

impl Notifier {
    pub(crate) fn new() -> Self {
        Self(Arc::default())
    }

    /// Says that the policy may have changed. A burst of calls leads to one load, within 50 ms.
    pub fn notify(&self) {
        let now = Instant::now();
        self.request(|requests| {
            requests.burst = Some((requests.burst.map_or(now, |burst| burst.0), now))
        });
    }

    pub(crate) fn notify_at(&self, due: Instant) {
        self.request(|requests| {
            requests.timer = Some(requests.timer.map_or(due, |set| set.min(due)))
        });
    }

    pub(crate) fn force(&self) {
        self.request(|requests| requests.is_forced = true);
    }

    pub(crate) fn close(&self) {
        self.request(|requests| requests.is_closed = true);
    }

    /// Blocks until a load is due, and says why; `None` once closed.
    pub(crate) fn wait(&self, rescan_at: Instant) -> Option<Trigger> {
        let mut requests = self.lock();
        while !requests.is_closed {
            let now = Instant::now();
            let burst_ends =
                requests.burst.map(|(first, latest)| (latest + QUIET).min(first + LONGEST_DELAY));
            let due =
                [burst_ends, requests.timer].into_iter().flatten().fold(rescan_at, Instant::min);
            if requests.is_forced || due <= now {
                return Some(match std::mem::take(&mut *requests) {
                    Requests { is_forced: true, .. } => Trigger::Forced,
                    _ if rescan_at <= now => Trigger::Rescan,
                    _ => Trigger::Notified,
                });
            }
            requests = self
                .0
                .1
                .wait_timeout(requests, due - now)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        None
    }

    fn request(&self, change: impl FnOnce(&mut Requests)) {
        change(&mut self.lock());
        self.0.1.notify_one();
    }

    fn lock(&self) -> MutexGuard<'_, Requests> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
