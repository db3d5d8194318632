//! OTLP traces, set by the standard `OTEL_` variables and off without them.

use std::{
    env, future,
    sync::{Arc, Mutex, PoisonError},
    thread,
    time::{Duration, SystemTime},
};

use opentelemetry::{
    Context, KeyValue,
    trace::{
        Span as _, SpanContext, SpanId, SpanKind, Status, TraceContextExt, TraceFlags, TraceId,
        Tracer as _, TracerProvider,
    },
};
use opentelemetry_otlp::{SpanExporter, WithTonicConfig, tonic_types::transport::ClientTlsConfig};
use opentelemetry_sdk::{
    Resource,
    trace::{self, SdkTracer, SdkTracerProvider},
};

use super::{Call, Method, Outcome, traceparent::TraceParent};
use crate::{
    policy::{MAX_NAME_BYTES, Request},
    reload::Reload,
    text::prefix,
};

const NAME: &str = "artifact-pdp";

#[derive(Clone)]
pub(crate) struct Traces {
    provider: SdkTracerProvider,
    tracer: SdkTracer,
    names_users: bool,
}

/// A sampled call. It ends when its last clone is dropped.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    span: Arc<Mutex<trace::Span>>,
    names_users: bool,
}

/// The setting for traces, or else the one for every signal.
fn exporter_setting(name: &str) -> Option<String> {
    variable(&format!("OTEL_EXPORTER_OTLP_TRACES_{name}"))
        .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{name}")))
}

fn variable(name: &str) -> Option<String> {
    env::var(name)
        .ok()
        .map(|value| value.trim().to_ascii_lowercase())
        .filter(|value| !value.is_empty())
}

fn is_wanted() -> Result<bool, String> {
    match variable("OTEL_TRACES_EXPORTER").as_deref() {
        _ if variable("OTEL_SDK_DISABLED").as_deref() == Some("true") => Ok(false),
        None => Ok(exporter_setting("ENDPOINT").is_some()),
        Some("none") => Ok(false),
        Some(names) if names.split(',').any(|name| name.trim() == "otlp") => Ok(true),
        Some(_) => Err("OTEL_TRACES_EXPORTER can be `otlp` or `none`".into()),
    }
}

fn exporter() -> Result<SpanExporter, Box<dyn std::error::Error>> {
    match exporter_setting("PROTOCOL").as_deref() {
        None | Some("http/protobuf") => Ok(SpanExporter::builder().with_http().build()?),
        Some("grpc") => {
            // Its connection gets a thread of its own, away from those that answer.
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            let mut builder = SpanExporter::builder().with_tonic();
            if exporter_setting("ENDPOINT").is_some_and(|address| !address.starts_with("http://")) {
                builder = builder.with_tls_config(ClientTlsConfig::new().with_enabled_roots());
            }
            let exporter = {
                let _entered = runtime.enter();
                builder.build()?
            };
            thread::Builder::new()
                .name("traces".into())
                .spawn(move || runtime.block_on(future::pending::<()>()))?;
            Ok(exporter)
        }
        Some(_) => Err("the OTLP protocol can be `http/protobuf` or `grpc`".into()),
    }
}

impl Traces {
    /// A wrong setting turns traces off with an error in the log, and stops no decision.
    pub(crate) fn from_environment(names_users: bool) -> Option<Self> {
        let exporter = is_wanted()
            .map_err(Into::into)
            .and_then(|is_wanted| is_wanted.then(exporter).transpose());
        let exporter = exporter.unwrap_or_else(|error| {
            tracing::error!(cause = &*crate::text::printable(&error.to_string()), "traces are off");
            None
        })?;
        let mut resource = Resource::builder();
        let is_named = variable("OTEL_SERVICE_NAME").is_some()
            || variable("OTEL_RESOURCE_ATTRIBUTES")
                .is_some_and(|list| list.contains("service.name="));
        if !is_named {
            resource = resource.with_service_name(NAME);
        }
        let resource =
            resource.with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")));
        // The batch's queue is bounded, and drops a span rather than wait.
        let provider = SdkTracerProvider::builder()
            .with_resource(resource.build())
            .with_batch_exporter(exporter)
            .build();
        Some(Self { tracer: provider.tracer(NAME), provider, names_users })
    }

    pub(crate) fn start(&self, method: Method, traceparent: Option<&str>) -> Option<Span> {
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
        // The cause stays in the log, since a file's name is a user's.
        if status.is_stale {
            span.set_status(Status::error("the policy is stale"));
        }
    }

    pub(crate) fn flush(&self, within: Duration) {
        let _ = self.provider.shutdown_with_timeout(within);
    }
}

impl Span {
    /// Several decisions get their counts, and one gets its question too.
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

    /// A denial is no failure.
    pub(crate) fn fail(&self, kind: &'static str) {
        self.span.lock().unwrap_or_else(PoisonError::into_inner).set_status(Status::error(kind));
    }
}
