//! Tells the operator about calls that a memory limit refused. They reach no other log or metric.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::SystemTime,
};

use prometheus::{IntCounter, IntCounterVec};

/// The refusals of one limit.
#[derive(Clone)]
pub(crate) struct LimitRefusals {
    limit: &'static str,
    count: IntCounter,
    /// The minute of the last warning.
    warned_in: Arc<AtomicU64>,
}

impl LimitRefusals {
    pub(super) fn new(counters: &IntCounterVec, limit: &'static str) -> Self {
        Self { limit, count: counters.with_label_values(&[limit]), warned_in: Arc::default() }
    }

    /// Any caller can cause this, so it is logged once a minute.
    pub(crate) fn record(&self) {
        self.count.inc();
        let minute = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / 60;
        if self.warned_in.swap(minute, Ordering::Relaxed) != minute {
            tracing::warn!(limit = self.limit, "refusing calls, because a memory limit is reached");
        }
    }
}
