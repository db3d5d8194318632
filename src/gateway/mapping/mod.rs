//! From a registry's request to questions, as a pure function.
//!
//! If the proxy, the gateway and the registry could disagree about what a request touches, it is
//! refused.

#[cfg(fuzzing)]
pub mod fuzzing;
mod headers;
mod mounts;
mod need;
mod npm;
mod oci;
mod target;

pub(crate) use headers::{Headers, OVERRIDES};
pub(crate) use need::{Ask, Need};
use target::{Segment, Target};

use super::{
    Refusal,
    config::{Kind, Mount},
};
use crate::policy::{MAX_NAME_BYTES, PermissionType};

/// A request as the proxy got it.
#[derive(Clone, Debug, Default)]
pub(crate) struct HttpRequest<'a> {
    pub(crate) method: &'a str,
    /// The path and the query, not decoded.
    pub(crate) target: &'a str,
    pub(crate) host: &'a str,
    /// Another of the proxy's headers names a different host.
    pub(crate) has_second_host: bool,
    pub(crate) headers: Headers<'a>,
    /// Set if the proxy's message does not clearly describe one request.
    pub(crate) proxy_fault: Option<Refusal>,
}

/// Also returns the mount if there is one, whatever else is wrong.
pub(crate) fn map<'m>(
    mounts: &'m [Mount],
    request: &HttpRequest<'_>,
) -> (Option<&'m Mount>, Result<Need, Refusal>) {
    let raw_path = request.target.split('?').next().unwrap_or_default();
    let mount = mounts::find(mounts, request.host, raw_path);
    if let Some(fault) = &request.proxy_fault {
        return (mount, Err(fault.clone()));
    }
    let need = Target::parse(request.target).and_then(|target| {
        let mount = mount.ok_or(Refusal::NoMount)?;
        request.headers.check(request.target)?;
        let depth = mounts::segments_of(mount).count();
        // An image's name takes up most of its path, so no segment of an OCI path may be ambiguous.
        let is_plain_read = matches!(request.method, "GET" | "HEAD") && mount.kind != Kind::Oci;
        let repository_ends = depth + usize::from(mount.repository.is_none());
        target.check_exact_before(if is_plain_read { repository_ends } else { usize::MAX })?;
        mounts::check_no_other_fits(mounts, mount, request, &target.segments)?;
        if let Some(path) = target.without_authority_at(depth) {
            mounts::check_no_other_fits(mounts, mount, request, &path)?;
        }
        need_of(mount, request, &target, target.segments.get(depth..).unwrap_or_default())
    });
    (mount, need)
}

/// `path` is what follows the mount's.
fn need_of(
    mount: &Mount,
    request: &HttpRequest<'_>,
    target: &Target<'_>,
    path: &[Segment<'_>],
) -> Result<Need, Refusal> {
    if mount.kind == Kind::Oci {
        return oci::need(mount, request, target, &target::without_slashes(path)?);
    }
    let (repository, path) = match (&mount.repository, path) {
        (Some(repository), _) => (repository.as_str(), path),
        (None, [first, rest @ ..]) if (1..=MAX_NAME_BYTES).contains(&first.len()) => {
            (target::without_slashes(&path[..1])?[0], rest)
        }
        (None, _) => return Err(Refusal::Unknown("the path names no repository")),
    };
    let action = match mount.kind {
        Kind::Npm => npm::action(request.method, path)?,
        kind => match (request.method, &target::without_slashes(path)?[..]) {
            ("GET" | "HEAD", _) => "read",
            // pypiserver's search.
            ("POST", ["RPC2"]) if kind == Kind::Pypi => "read",
            ("POST", _) => "write",
            ("PUT", _) if kind == Kind::Files => "write",
            ("DELETE", _) => "delete",
            _ => return Err(need::UNKNOWN_METHOD),
        },
    };
    Ok(Need::One(Ask::new(PermissionType::AdapterBasic, repository, "", action)))
}
