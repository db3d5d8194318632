//! What the spans say about the service that made them.

use opentelemetry::KeyValue;
use opentelemetry_sdk::{Resource, resource::TelemetryResourceDetector};
use percent_encoding::percent_decode_str;

use super::variables::variable;

/// The library's own reader decodes nothing, and lets an attribute win over `OTEL_SERVICE_NAME`.
pub(super) fn resource() -> Resource {
    let given = variable("OTEL_RESOURCE_ATTRIBUTES").map(|it| it.entries("key=value", attribute));
    let name = variable("OTEL_SERVICE_NAME").map(|name| KeyValue::new("service.name", name.value));
    // A later attribute replaces an earlier one.
    Resource::builder_empty()
        .with_detector(Box::new(TelemetryResourceDetector))
        .with_attribute(KeyValue::new("service.name", env!("CARGO_PKG_NAME")))
        .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")))
        .with_attributes(given.unwrap_or_default())
        .with_attributes(name)
        .build()
}

fn attribute(entry: &str) -> Option<KeyValue> {
    let decode =
        |text: &str| Some(percent_decode_str(text.trim()).decode_utf8().ok()?.into_owned());
    let (key, value) = entry.split_once('=')?;
    Some(KeyValue::new(decode(key).filter(|key| !key.is_empty())?, decode(value)?))
}
