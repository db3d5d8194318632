//! Tells `artifact-pdp probe` what the gateway saw of its request. Such a request is always
//! refused, and the answer holds nothing of the policy.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde::{Deserialize, Serialize};

use super::mapping::HttpRequest;
use crate::text::prefix;

/// A probe has this in its target and as its `Authorization` scheme, since a proxy may hide either.
pub(crate) const MARKER: &str = "artifact-pdp-probe-v1";

/// The answer must fit in the 4 KiB that nginx keeps for a reply's headers.
const MAX_TEXT_BYTES: usize = 512;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Echo {
    pub(crate) method: String,
    pub(crate) target: String,
    pub(crate) host: String,
    /// Which of the headers that affect a decision reached the gateway.
    pub(crate) headers: Vec<String>,
    /// What is wrong with the way in which the proxy described the request.
    pub(crate) fault: Option<String>,
}

impl Echo {
    /// `None` for any other client's request.
    pub(super) fn for_probe(request: &HttpRequest<'_>) -> Option<Self> {
        let has_scheme = |header: &[u8]| header.starts_with(MARKER.as_bytes());
        if !request.headers.authorization.is_some_and(has_scheme)
            && !request.target.contains(MARKER)
        {
            return None;
        }
        let bounded = |text: &str| {
            prefix(text, MAX_TEXT_BYTES)
                .replace(|c: char| c.is_control() || c == '"' || c == '\\', "?")
        };
        Some(Self {
            method: bounded(request.method),
            target: bounded(request.target),
            host: bounded(request.host),
            headers: request.headers.names().map(str::to_owned).collect(),
            fault: request.proxy_fault.as_ref().and_then(|fault| fault.cause()).map(str::to_owned),
        })
    }

    pub(crate) fn is_of_target(&self, target: &str) -> bool {
        self.target == prefix(target, MAX_TEXT_BYTES)
    }

    pub(super) fn to_header(&self) -> String {
        let json = serde_json::to_vec(self).unwrap_or_default();
        format!("{MARKER} {}", BASE64_URL_SAFE_NO_PAD.encode(json))
    }

    pub(crate) fn from_header(header: &str) -> Option<Self> {
        let encoded = header.split_once(MARKER)?.1.split(',').next()?.trim();
        serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(encoded).ok()?).ok()
    }
}
