//! OTLP traces, set by the standard `OTEL_` variables and off without them.

mod endpoint;
mod exporter;
mod headers;
mod provider;
mod reporting;
mod resource;
mod tls;
mod variables;

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, SystemTime},
};

use opentelemetry::{
    Context, KeyValue,
    trace::{
        Span as _, SpanContext, SpanId, SpanKind, Status, TraceContextExt, TraceFlags, TraceId,
        Tracer as _, TracerProvider,
    },
};
use opentelemetry_sdk::trace::{self, SdkTracer, SdkTracerProvider};

use super::{Call, Method, Outcome, traceparent::TraceParent};
use crate::{
    policy::{MAX_NAME_BYTES, Request},
    reload::Reload,
    text::prefix,
};

#[derive(Clone)]
pub(crate) struct Traces {
    provider: SdkTracerProvider,
    tracer: SdkTracer,
    joins_callers: bool,
    names_users: bool,
}

/// A sampled call. It ends when its last clone is dropped.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    span: Arc<Mutex<trace::Span>>,
    names_users: bool,
}

impl Traces {
    /// An endpoint or a file that cannot be used turns traces off with an error in the log, and
    /// stops no decision.
    pub(crate) fn from_environment(names_users: bool) -> Option<Self> {
        let provider = provider::from_environment().unwrap_or_else(|cause| {
            tracing::error!(cause, "traces are off");
            None
        })?;
        let tracer = provider.tracer(env!("CARGO_PKG_NAME"));
        Some(Self { provider, tracer, joins_callers: provider::joins_callers(), names_users })
    }

    pub(crate) fn start(&self, method: Method, traceparent: Option<&str>) -> Option<Span> {
        let traceparent = traceparent.filter(|_| self.joins_callers);
        let remote = traceparent.and_then(TraceParent::parse).and_then(|parent| {
            let (trace, span) =
                (TraceId::from_hex(parent.trace_id).ok()?, SpanId::from_hex(parent.span_id).ok()?);
            Some(SpanContext::new(
                trace,
                span,
                TraceFlags::default().with_sampled(parent.is_sampled),
                true,
                Default::default(),
            ))
        });
        let parent = remote
            .map_or_else(Context::new, |remote| Context::new().with_remote_span_context(remote));
        let builder = self.tracer.span_builder(method.span_name()).with_kind(SpanKind::Server);
        let span = builder.start_with_context(&self.tracer, &parent);
        span.is_recording()
            .then(|| Span { span: Arc::new(span.into()), names_users: self.names_users })
    }

    pub(crate) fn record_reload(&self, Reload { status, result, duration }: Reload<'_>) {
        let builder =
            self.tracer.span_builder("reload").with_start_time(SystemTime::now() - duration);
        let mut span = builder.start_with_context(&self.tracer, &Context::new());
        span.set_attributes([
            KeyValue::new("pdp.result", result),
            KeyValue::new("pdp.revision", status.snapshot.revision().to_owned()),
            KeyValue::new("pdp.stale", status.is_stale),
        ]);
        // Leave the cause out of the span, since it can name a user's file.
        if status.is_stale {
            span.set_status(Status::error("the policy is stale"));
        }
    }

    pub(crate) fn flush(&self, within: Duration) {
        let _ = self.provider.shutdown_with_timeout(within);
    }
}

impl Span {
    /// Records counts for a batch, and also the question for a single decision.
    pub(crate) fn record(
        &self,
        call: Call<'_>,
        revision: &str,
        first: Option<Request<'_>>,
        outcomes: &[Outcome],
    ) {
        let text = |key: &'static str, value: &str| {
            KeyValue::new(key, prefix(value, MAX_NAME_BYTES).to_owned())
        };
        let allowed = outcomes.iter().filter(|outcome| outcome.names().0 == "allow").count();
        let mut attributes = vec![
            text("pdp.revision", revision),
            KeyValue::new("pdp.decisions", outcomes.len() as i64),
            KeyValue::new("pdp.allowed", allowed as i64),
        ];
        attributes.extend(call.gateway.map(|about| text("pdp.mount", about.mount)));
        if let (Some(request), [outcome]) = (first, outcomes) {
            let user = if self.names_users { request.user } else { "" };
            let parts = [
                ("pdp.result", outcome.names().0),
                ("pdp.reason", outcome.names().1),
                ("pdp.type", request.permission_type),
                ("pdp.repository", request.repository),
                ("pdp.image", request.image),
                ("pdp.action", request.action),
                ("user.name", user),
            ];
            attributes.extend(
                parts
                    .into_iter()
                    .filter(|part| !part.1.is_empty())
                    .map(|(key, value)| text(key, value)),
            );
        }
        self.span.lock().unwrap_or_else(PoisonError::into_inner).set_attributes(attributes);
    }

    /// Marks the span as failed. A denial is not a failure.
    pub(crate) fn fail(&self, kind: &'static str) {
        self.span.lock().unwrap_or_else(PoisonError::into_inner).set_status(Status::error(kind));
    }
}
