//! Keeps a warning that any caller can cause from flooding the log.

use std::{
    sync::atomic::{AtomicU64, Ordering},
    time::SystemTime,
};

#[derive(Default)]
pub(crate) struct OnceAMinute {
    last_minute: AtomicU64,
}

impl OnceAMinute {
    /// True for the first call in each minute of the clock.
    pub(crate) fn take_turn(&self) -> bool {
        let minute = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / 60;
        self.last_minute.swap(minute, Ordering::Relaxed) != minute
    }
}
