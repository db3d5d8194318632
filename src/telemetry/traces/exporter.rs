//! Reads the `OTEL_` variables, and builds what they ask for. No message shows a variable's value.

use std::{
    env, future,
    ops::RangeInclusive,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use opentelemetry::KeyValue;
use opentelemetry_otlp::{WithTonicConfig, tonic_types::transport::ClientTlsConfig};
use opentelemetry_sdk::{
    Resource,
    error::OTelSdkResult,
    trace::{SdkTracerProvider, SpanData, SpanExporter},
};

const SAMPLERS: [&str; 3] = ["always_on", "always_off", "traceidratio"];

/// Outside these, the library spins or cannot allocate its queue.
const BATCH_LIMITS: [(&str, RangeInclusive<u64>); 3] = [
    ("OTEL_BSP_SCHEDULE_DELAY", 1..=86_400_000),
    ("OTEL_BSP_MAX_QUEUE_SIZE", 1..=1_000_000),
    ("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", 1..=1_000_000),
];

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

fn is_set_to(name: &str, word: &str) -> bool {
    variable(name)
        .is_some_and(|value| value.split(',').any(|part| part.trim().eq_ignore_ascii_case(word)))
}

/// The setting for traces, or else the one for every signal.
fn exporter_setting(name: &str) -> Option<String> {
    variable(&format!("OTEL_EXPORTER_OTLP_TRACES_{name}"))
        .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{name}")))
}

/// `None` if traces are not asked for.
pub(super) fn provider() -> Result<Option<SdkTracerProvider>, String> {
    let is_wanted = match variable("OTEL_TRACES_EXPORTER") {
        _ if is_set_to("OTEL_SDK_DISABLED", "true")
            || is_set_to("OTEL_TRACES_EXPORTER", "none") =>
        {
            false
        }
        None => exporter_setting("ENDPOINT").is_some(),
        Some(_) if is_set_to("OTEL_TRACES_EXPORTER", "otlp") => true,
        Some(_) => return Err("OTEL_TRACES_EXPORTER can be `otlp` or `none`".into()),
    };
    if !is_wanted {
        return Ok(None);
    }
    check_settings()?;
    let exporter = Reporting { inner: exporter()?, is_failing: AtomicBool::new(false) };
    // The batch's queue is bounded, and drops a span rather than wait.
    Ok(Some(
        SdkTracerProvider::builder()
            .with_resource(resource())
            .with_batch_exporter(exporter)
            .build(),
    ))
}

/// The library would pass over each of these, and send every span or none.
fn check_settings() -> Result<(), String> {
    let is_sampler =
        |name: &str| SAMPLERS.contains(&name.strip_prefix("parentbased_").unwrap_or(name));
    let sampler = variable("OTEL_TRACES_SAMPLER").unwrap_or_else(|| SAMPLERS[0].into());
    if !is_sampler(&sampler) {
        return Err(format!(
            "OTEL_TRACES_SAMPLER can be {}, each with or without `parentbased_`",
            SAMPLERS.join(", ")
        ));
    }
    let is_ratio = |text: String| text.parse().is_ok_and(|ratio: f64| (0.0..=1.0).contains(&ratio));
    if sampler.ends_with("ratio") && !variable("OTEL_TRACES_SAMPLER_ARG").is_none_or(is_ratio) {
        return Err("OTEL_TRACES_SAMPLER_ARG is a number from 0 to 1".into());
    }
    for (name, range) in BATCH_LIMITS {
        if !variable(name)
            .is_none_or(|text| text.parse().is_ok_and(|number| range.contains(&number)))
        {
            return Err(format!("{name} is a number from {} to {}", range.start(), range.end()));
        }
    }
    match ["CERTIFICATE", "CLIENT_CERTIFICATE"]
        .into_iter()
        .find(|name| exporter_setting(name).is_some())
    {
        Some(name) => Err(format!(
            "OTEL_EXPORTER_OTLP_{name} is not supported; for a private CA, set SSL_CERT_FILE"
        )),
        None => Ok(()),
    }
}

fn exporter() -> Result<opentelemetry_otlp::SpanExporter, String> {
    let unusable = |_| "the OTLP endpoint, headers or compression cannot be used".to_owned();
    let builder = opentelemetry_otlp::SpanExporter::builder();
    match exporter_setting("PROTOCOL").as_deref() {
        None | Some("http/protobuf") => builder.with_http().build().map_err(unusable),
        Some("grpc") => {
            let mut builder = builder.with_tonic();
            if exporter_setting("ENDPOINT").is_some_and(|address| !address.starts_with("http://")) {
                builder = builder.with_tls_config(ClientTlsConfig::new().with_enabled_roots());
            }
            // Its connection gets a thread of its own, away from those that answer.
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()
                .map_err(|error| error.to_string())?;
            let exporter = {
                let _entered = runtime.enter();
                builder.build().map_err(unusable)?
            };
            let run = move || runtime.block_on(future::pending::<()>());
            thread::Builder::new()
                .name("traces".into())
                .spawn(run)
                .map_err(|error| error.to_string())?;
            Ok(exporter)
        }
        Some(_) => Err("the OTLP protocol can be `http/protobuf` or `grpc`".into()),
    }
}

/// What the operator sets wins.
fn resource() -> Resource {
    let attributes = variable("OTEL_RESOURCE_ATTRIBUTES").unwrap_or_default();
    let is_given = |key: &str| {
        attributes.split(',').any(|pair| pair.split('=').next().map(str::trim) == Some(key))
            || (key == "service.name" && variable("OTEL_SERVICE_NAME").is_some())
    };
    let own =
        [("service.name", env!("CARGO_PKG_NAME")), ("service.version", env!("CARGO_PKG_VERSION"))];
    let own = own.into_iter().filter(|(key, _)| !is_given(key));
    Resource::builder().with_attributes(own.map(|(key, value)| KeyValue::new(key, value))).build()
}

/// Logs when exports start to fail and when they recover, where the library logs every batch.
#[derive(Debug)]
struct Reporting {
    inner: opentelemetry_otlp::SpanExporter,
    is_failing: AtomicBool,
}

impl SpanExporter for Reporting {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        let outcome = self.inner.export(batch).await;
        match (self.is_failing.swap(outcome.is_err(), Ordering::Relaxed), &outcome) {
            (false, Err(_)) => tracing::warn!(
                "the trace collector cannot be reached, or refuses spans; dropping them"
            ),
            (true, Ok(())) => tracing::info!("the trace collector takes spans again"),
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
