//! The entry point for the fuzzer, which is compiled for nothing else.

use std::{path::Path, sync::LazyLock};

use percent_encoding::percent_decode_str;

use super::{Headers, HttpRequest, Need, map};
use crate::gateway::config::{Config, Kind};

const FILE: &[u8] = b"mounts:
- {path: /v2/, kind: oci, upstream: 'http://127.0.0.1:1'}
- {path: /npm-internal/, kind: npm, repository: npm-internal}
- {path: /pypi-internal/, kind: pypi, repository: pypi-internal}
- {path: /h/, kind: npm, host: a}
- {path: /, kind: files}";

/// `text` is a method, a target, a host and a header, separated by tabs. Whatever is not refused
/// must ask about the repository that a server which decodes the path once or twice would open.
pub fn map_request(text: &str) {
    static CONFIG: LazyLock<Option<Config>> =
        LazyLock::new(|| Config::parse(Path::new(""), FILE).ok());
    assert!(CONFIG.is_some());
    let mut parts = text.trim_end_matches('\n').split('\t');
    let [method, target, host, name, value] = std::array::from_fn(|_| parts.next().unwrap_or("b"));
    let request = HttpRequest {
        method,
        target,
        host,
        headers: Headers::of([(name, value.as_bytes())]),
        ..HttpRequest::default()
    };
    let Some((Some(mount), Ok(Need::One(ask) | Need::BlobMount { push: ask, .. }))) =
        CONFIG.as_ref().map(|it| map(&it.mounts, &request))
    else {
        return;
    };

    let path = target.split(['?', '#']).next().unwrap_or_default();
    let decoded = |path: &str| percent_decode_str(path).decode_utf8_lossy().replace('\\', "/");
    let named_at = usize::from(mount.kind == Kind::Oci || mount.host.is_some());
    let asked = ask.request();
    assert!(asked.question().is_ok());
    for path in [decoded(path), decoded(&decoded(path))] {
        assert!(
            opened(&path).get(named_at) == Some(&asked.repository) || asked.action == "catalog"
        );
    }
}

fn opened(path: &str) -> Vec<&str> {
    let mut opened = Vec::new();
    for segment in path.split('/').filter_map(|segment| segment.split(';').next()) {
        match segment {
            "" | "." => {}
            ".." => _ = opened.pop(),
            _ => opened.push(segment),
        }
    }
    opened
}
