//! The name in a `Host` header.

use std::net::Ipv6Addr;

/// Without its port and its final dot. A proxy picks a site by the port that it listens on, not by
/// the one that a client writes.
pub(super) fn host_name(host: &str) -> &str {
    let with_port =
        host.rsplit_once(':').filter(|(_, port)| port.bytes().all(|c| c.is_ascii_digit()));
    with_port.map_or(host, |(name, _)| name).trim_end_matches('.')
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
