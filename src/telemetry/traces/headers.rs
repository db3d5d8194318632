//! The headers that go with each export.

use http::{HeaderMap, HeaderName, HeaderValue};
use percent_encoding::percent_decode_str;

use super::variables::exporter_setting;

/// A `HeaderMap` panics when it is full.
const MAX_HEADERS: usize = 1000;

/// The library adds the same headers itself. But it sends none if the variable for traces is
/// empty, and drops a malformed one without a word.
pub(super) fn headers() -> Result<HeaderMap, String> {
    let Some(list) = exporter_setting("HEADERS", Some) else { return Ok(HeaderMap::new()) };
    if list.value.split(',').count() > MAX_HEADERS {
        return Err(format!("{} has more than {MAX_HEADERS} entries", list.name));
    }
    Ok(list.entries("name=value, and valid in an HTTP header", header).into_iter().collect())
}

fn header(entry: &str) -> Option<(HeaderName, HeaderValue)> {
    let (name, value) = entry.split_once('=')?;
    let value: Vec<_> = percent_decode_str(value.trim()).collect();
    let mut value = HeaderValue::from_bytes(&value).ok().filter(|value| !value.is_empty())?;
    value.set_sensitive(true);
    Some((name.trim().parse().ok()?, value))
}
