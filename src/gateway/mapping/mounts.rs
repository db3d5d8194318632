//! Finds a request's mount, and checks that no server could read its path as another mount's.

use super::{HttpRequest, target::Segment};
use crate::gateway::{
    Refusal,
    config::Mount,
    host::{host_name, is_host_name},
};

pub(super) fn segments_of(mount: &Mount) -> impl Iterator<Item = &str> {
    mount.path.split('/').filter(|segment| !segment.is_empty())
}

fn has_name(mount: &Mount, host: &str) -> bool {
    mount.host.as_deref().is_none_or(|own| own.eq_ignore_ascii_case(host_name(host)))
}

/// A proxy picks its site by the host, and then by the longest path.
fn rank(mount: &Mount) -> (bool, usize) {
    (mount.host.is_some(), mount.path.len())
}

/// The path must be spelt exactly as the mount's is.
pub(super) fn find<'m>(mounts: &'m [Mount], host: &str, path: &str) -> Option<&'m Mount> {
    let fits = |mount: &&Mount| {
        (path.starts_with(&mount.path) || mount.path.strip_suffix('/') == Some(path))
            && has_name(mount, host)
    };
    mounts.iter().filter(fits).max_by_key(|mount| rank(mount))
}

/// Caddy and Verdaccio ignore letter case, nginx decodes before it routes, and some
/// storages drop a final dot or a `*`.
pub(super) fn check_no_other_fits(
    mounts: &[Mount],
    mount: &Mount,
    request: &HttpRequest<'_>,
    path: &[Segment<'_>],
) -> Result<(), Refusal> {
    if mounts.iter().any(|mount| mount.host.is_some()) {
        if request.has_second_host {
            return Err(Refusal::Ambiguous(
                "the proxy's headers name two hosts; ingress-nginx must ask /auth/ingress-nginx, and other proxies /auth",
            ));
        }
        if !is_host_name(host_name(request.host)) {
            return Err(Refusal::Ambiguous("the host is missing or is not one name"));
        }
    }
    let loosely = |segment: &str| {
        segment.replace('*', "").trim_end_matches(['.', ' ']).to_uppercase().to_lowercase()
    };
    let is_write = !matches!(request.method, "GET" | "HEAD");
    for other in mounts.iter().filter(|other| has_name(other, request.host)) {
        let (depth, own_depth) = (segments_of(other).count(), segments_of(mount).count());
        let outranks = rank(other) > rank(mount) || depth > own_depth;
        let given = || path.iter().filter(|segment| !segment.is_empty());
        if !outranks || !given().zip(segments_of(other)).all(|(a, b)| loosely(a) == loosely(b)) {
            continue;
        }
        if given().count() >= depth {
            return Err(Refusal::Ambiguous("the path could be read as that of another mount"));
        }
        // WebDAV deletes a folder with everything in it.
        if is_write && request.method != "POST" {
            return Err(Refusal::Ambiguous("another mount is below this path"));
        }
    }
    Ok(())
}
