//! Finds a request's mount, and makes sure that no other reading leads to another.

use super::{HttpRequest, target::Segment};
use crate::gateway::{Refusal, config::Mount};

pub(super) fn segments_of(mount: &Mount) -> impl Iterator<Item = &str> {
    mount.path.split('/').filter(|segment| !segment.is_empty())
}

/// A name without its final dot, and a port if there is one.
fn split_host(host: &str) -> (&str, Option<&str>) {
    let with_port = host.rsplit_once(':').filter(|(_, port)| !port.contains(']'));
    let (name, port) = with_port.map_or((host, None), |(name, port)| (name, Some(port)));
    (name.trim_end_matches('.'), port)
}

fn has_name(mount: &Mount, host: &str) -> bool {
    mount
        .host
        .as_deref()
        .is_none_or(|own| split_host(own).0.eq_ignore_ascii_case(split_host(host).0))
}

fn port_of(mount: &Mount) -> Option<&str> {
    split_host(mount.host.as_deref()?).1
}

/// A proxy picks its site by the host, and then by the longest path.
fn rank(mount: &Mount) -> (bool, usize, bool) {
    (mount.host.is_some(), mount.path.len(), port_of(mount).is_some())
}

/// The path must be spelt exactly as the mount's is.
pub(super) fn find<'m>(mounts: &'m [Mount], host: &str, path: &str) -> Option<&'m Mount> {
    let fits = |mount: &&Mount| {
        (path.starts_with(&mount.path) || mount.path.strip_suffix('/') == Some(path))
            && has_name(mount, host)
            && port_of(mount).is_none_or(|port| Some(port) == split_host(host).1)
    };
    mounts.iter().filter(fits).max_by_key(|mount| rank(mount))
}

/// Caddy and Verdaccio ignore letter case, nginx decodes before it routes and ignores the port, and
/// some storages drop a final dot or a `*`.
pub(super) fn check_no_other_fits(
    mounts: &[Mount],
    mount: &Mount,
    request: &HttpRequest<'_>,
    path: &[Segment<'_>],
) -> Result<(), Refusal> {
    let is_host = |c: char| c.is_ascii_alphanumeric() || "-._:[]".contains(c);
    let has_two_ports =
        request.host.rsplit(']').next().is_some_and(|end| end.matches(':').count() > 1);
    if (request.host.is_empty() || !request.host.chars().all(is_host) || has_two_ports)
        && mounts.iter().any(|mount| mount.host.is_some())
    {
        return Err(Refusal::Ambiguous("the host is missing or is not one name"));
    }
    let loosely = |segment: &str| {
        segment.replace('*', "").trim_end_matches(['.', ' ']).to_uppercase().to_lowercase()
    };
    let is_write = !matches!(request.method, "GET" | "HEAD");
    for other in mounts.iter().filter(|other| has_name(other, request.host)) {
        let (depth, own_depth) = (segments_of(other).count(), segments_of(mount).count());
        let has_another_port =
            port_of(other).is_some_and(|port| Some(port) != split_host(request.host).1);
        let outranks = (rank(other) > rank(mount) || depth > own_depth)
            && !(has_another_port && port_of(mount).is_some());
        let given = || path.iter().filter(|segment| !segment.is_empty());
        if !outranks || !given().zip(segments_of(other)).all(|(a, b)| loosely(a) == loosely(b)) {
            continue;
        }
        if given().count() >= depth {
            return Err(Refusal::Ambiguous("the path could be read as that of another mount"));
        }
        // WebDAV deletes a folder with everything in it.
        if is_write && request.method != "POST" {
            return Err(Refusal::Ambiguous("the path holds another mount"));
        }
    }
    Ok(())
}
