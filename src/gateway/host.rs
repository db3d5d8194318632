//! The name in a `Host` header or a URL.

use std::net::Ipv6Addr;

/// Without its port and its final dot. A proxy picks a site by the port that it listens on, not by
/// the one that a client writes.
pub(crate) fn host_name(host: &str) -> &str {
    let with_port =
        host.rsplit_once(':').filter(|(_, port)| port.bytes().all(|c| c.is_ascii_digit()));
    with_port.map_or(host, |(name, _)| name).trim_end_matches('.')
}

/// The host, if it is a whole URL, and the target. Neither is decoded or tidied.
pub(crate) fn split_url(url: &str) -> (Option<&str>, &str) {
    match url.strip_prefix("https://").or_else(|| url.strip_prefix("http://")) {
        Some(rest) => {
            let (host, target) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
            (Some(host), target)
        }
        None => (None, url),
    }
}

/// A DNS name, or an address of either kind.
pub(super) fn is_host_name(name: &str) -> bool {
    match name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(address) => address.parse::<Ipv6Addr>().is_ok(),
        None => {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
        }
    }
}
