//! Whether there are traces, which spans are kept, and how they are batched.
//!
//! The library reads some of the same variables by rules of its own. So each setting is passed to
//! it, even a default.

use std::time::Duration;

use opentelemetry_sdk::trace::{
    BatchConfig, BatchConfigBuilder, BatchSpanProcessor, Sampler, SdkTracerProvider,
};

use super::{
    exporter::exporter,
    reporting::Reporting,
    resource::resource,
    variables::{exporter_setting, variable},
};

/// The specification's other exporters. Whoever names one has not asked for OTLP.
const OTHER_EXPORTERS: [&str; 4] = ["zipkin", "console", "logging", "otlp/stdout"];

const SAMPLERS: [&str; 6] = [
    "always_on",
    "always_off",
    "traceidratio",
    "parentbased_always_on",
    "parentbased_always_off",
    "parentbased_traceidratio",
];

const UNSUPPORTED: [&str; 5] = [
    "OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT",
    "OTEL_CONFIG_FILE",
    "OTEL_ENTITIES",
    "OTEL_EXPERIMENTAL_CONFIG_FILE",
    "OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT",
];

/// The library allocates its whole queue at the start.
const MAX_QUEUED_SPANS: u32 = 1_000_000;

/// `None` if traces are not asked for.
pub(super) fn from_environment() -> Result<Option<SdkTracerProvider>, String> {
    if variable("OTEL_SDK_DISABLED").is_some_and(|it| it.is_true()) {
        return Ok(None);
    }
    UNSUPPORTED.into_iter().filter_map(variable).for_each(|it| it.ignore("it is not supported"));
    if !is_wanted() {
        return Ok(None);
    }
    // The batch's queue is bounded, and drops a span rather than wait.
    let batches =
        BatchSpanProcessor::builder(Reporting::new(exporter()?)).with_batch_config(batches());
    let max_attributes = ["OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT", "OTEL_ATTRIBUTE_COUNT_LIMIT"]
        .into_iter()
        .find_map(|name| variable(name)?.number(0..=u32::MAX));
    let provider = SdkTracerProvider::builder()
        .with_resource(resource())
        .with_sampler(sampler())
        .with_max_attributes_per_span(max_attributes.unwrap_or(128))
        .with_span_processor(batches.build());
    Ok(Some(provider.build()))
}

/// Whether a span continues the trace in its caller's `traceparent`.
pub(super) fn joins_callers() -> bool {
    variable("OTEL_PROPAGATORS")
        .and_then(|it| it.some_of(&["tracecontext", "baggage", "none"]))
        .is_none_or(|propagators| propagators.contains(&"tracecontext"))
}

fn is_wanted() -> bool {
    let has_endpoint = || exporter_setting("ENDPOINT", Some).is_some();
    let Some(exporters) = variable("OTEL_TRACES_EXPORTER") else { return has_endpoint() };
    let is_another =
        |entry: &str| OTHER_EXPORTERS.iter().any(|other| other.eq_ignore_ascii_case(entry.trim()));
    match exporters.some_of(&["otlp", "none"]) {
        Some(known) => !known.contains(&"none"),
        None if exporters.value.split(',').any(is_another) => {
            tracing::warn!("traces are off: OTEL_TRACES_EXPORTER does not list otlp");
            false
        }
        None => has_endpoint(),
    }
}

fn sampler() -> Sampler {
    let name = variable("OTEL_TRACES_SAMPLER").and_then(|it| it.one_of(&SAMPLERS));
    let name = name.unwrap_or("parentbased_always_on");
    let root = match name.trim_start_matches("parentbased_") {
        "always_off" => Sampler::AlwaysOff,
        "traceidratio" => Sampler::TraceIdRatioBased(ratio().unwrap_or(1.0)),
        _ => Sampler::AlwaysOn,
    };
    if name.starts_with("parentbased_") { Sampler::ParentBased(root.into()) } else { root }
}

fn ratio() -> Option<f64> {
    let argument = variable("OTEL_TRACES_SAMPLER_ARG")?;
    let ratio = argument.value.parse().ok().filter(|ratio| (0.0..=1.0).contains(ratio));
    argument.expecting(ratio, "a number from 0 to 1")
}

fn batches() -> BatchConfig {
    let size = |name, default| {
        variable(name).and_then(|it| it.number(1..=MAX_QUEUED_SPANS)).unwrap_or(default) as usize
    };
    let delay = variable("OTEL_BSP_SCHEDULE_DELAY").and_then(|it| it.duration());
    // With no delay at all, the library's thread spins.
    let delay = delay.unwrap_or(Duration::from_secs(5)).max(Duration::from_millis(1));
    BatchConfigBuilder::default()
        .with_scheduled_delay(delay)
        .with_max_queue_size(size("OTEL_BSP_MAX_QUEUE_SIZE", 2048))
        .with_max_export_batch_size(size("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", 512))
        .build()
}
