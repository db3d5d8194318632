//! Tells the operator about calls that a memory limit refused. They reach no other log or metric.

use std::sync::Arc;

use prometheus::{IntCounter, IntCounterVec};

use super::OnceAMinute;

/// The refusals of one limit.
#[derive(Clone)]
pub(crate) struct LimitRefusals {
    limit: &'static str,
    count: IntCounter,
    warning: Arc<OnceAMinute>,
}

impl LimitRefusals {
    pub(super) fn new(counters: &IntCounterVec, limit: &'static str) -> Self {
        Self { limit, count: counters.with_label_values(&[limit]), warning: Arc::default() }
    }

    pub(crate) fn record(&self) {
        self.count.inc();
        if self.warning.take_turn() {
            tracing::warn!(limit = self.limit, "refusing calls, because a memory limit is reached");
        }
    }
}
