//! The choices that an operator has about reloading.

use std::time::Duration;

/// What to do with a policy in which some users or roles have errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnInvalid {
    /// Refuse to start; on a reload, keep the last good snapshot and mark it stale.
    #[default]
    Keep,
    /// Apply the rest. An invalid role grants nothing, and an invalid user is denied everything.
    Deny,
}

/// How a [`LivePolicy`](super::LivePolicy) follows its source.
#[derive(Clone, Debug)]
pub struct Options {
    pub(super) on_invalid: OnInvalid,
    pub(super) rescan_interval: Duration,
}

impl Options {
    /// [`OnInvalid::Keep`], and a rescan every 10 seconds.
    pub fn new() -> Self {
        Self { on_invalid: OnInvalid::Keep, rescan_interval: Duration::from_secs(10) }
    }

    /// Sets what happens when a policy has errors.
    #[must_use]
    pub fn with_on_invalid(self, on_invalid: OnInvalid) -> Self {
        Self { on_invalid, ..self }
    }

    /// Sets how often the source is loaded even if it reports no change, from a millisecond to a
    /// year.
    #[must_use]
    pub fn with_rescan_interval(self, interval: Duration) -> Self {
        let rescan_interval =
            interval.clamp(Duration::from_millis(1), Duration::from_hours(365 * 24));
        Self { rescan_interval, ..self }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
