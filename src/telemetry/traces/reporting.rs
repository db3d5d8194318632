//! Logs when exports start to fail and when they recover, where the library logs every batch.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use opentelemetry_sdk::{
    Resource,
    error::OTelSdkResult,
    trace::{SpanData, SpanExporter},
};

#[derive(Debug)]
pub(super) struct Reporting {
    inner: opentelemetry_otlp::SpanExporter,
    is_failing: AtomicBool,
}

impl Reporting {
    pub(super) fn new(inner: opentelemetry_otlp::SpanExporter) -> Self {
        Self { inner, is_failing: AtomicBool::new(false) }
    }
}

impl SpanExporter for Reporting {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        let outcome = self.inner.export(batch).await;
        match (self.is_failing.swap(outcome.is_err(), Ordering::Relaxed), &outcome) {
            (false, Err(_)) => tracing::warn!(
                "the trace collector cannot be reached, is not trusted, or refuses spans; dropping them"
            ),
            (true, Ok(())) => tracing::info!("the trace collector accepts spans again"),
            _ => {}
        }
        outcome
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.inner.shutdown_with_timeout(timeout)
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.inner.set_resource(resource);
    }
}
