//! The requests of a Docker or OCI registry.

use super::{
    HttpRequest,
    need::{Ask, Need, UNKNOWN_METHOD},
    target::{Target, decode},
};
use crate::{
    gateway::{Refusal, config::Mount},
    policy::{PermissionType, WILDCARD},
};

const MAX_NAME_BYTES: usize = 255;
const MAX_TAG_BYTES: usize = 128;

/// `path` is what follows `/v2/`. A name may hold any of the API's words, so it is read from the
/// right.
pub(super) fn need(
    mount: &Mount,
    request: &HttpRequest<'_>,
    target: &Target<'_>,
    path: &[&str],
) -> Result<Need, Refusal> {
    let is_read = matches!(request.method, "GET" | "HEAD");
    let registry = |action| {
        Ask::new(
            PermissionType::DockerRegistry,
            mount.repository.as_deref().unwrap_or(WILDCARD),
            "",
            action,
        )
    };
    let only = |name: &[&str], action| Ok(Need::One(about(mount, &name.join("/"), action)?));
    match (path, request.method) {
        ([] | [""], _) if is_read => {
            Ok(Need::SignIn { base: registry("base"), admits_anyone: mount.repository.is_none() })
        }
        (["_catalog"], _) if is_read => Ok(Need::One(registry("catalog"))),
        ([name @ .., "tags", "list"], _) if is_read => only(name, "pull"),
        (
            [name @ .., "blobs", "uploads", _],
            "GET" | "HEAD" | "POST" | "PATCH" | "PUT" | "DELETE",
        )
        | ([name @ .., "blobs", "uploads"], "POST") => {
            upload(mount, request, target, &name.join("/"))
        }
        ([name @ .., endpoint @ ("manifests" | "blobs" | "referrers"), reference], method)
            if is_digest(reference) || (*endpoint == "manifests" && is_tag(reference)) =>
        {
            match (*endpoint, method) {
                _ if is_read => only(name, "pull"),
                // The policy has no action for deleting, so use `overwrite`, which is as
                // destructive.
                ("manifests" | "blobs", "DELETE") => only(name, "overwrite"),
                ("manifests", "PUT") if target.values("tag").next().is_some() => {
                    Err(Refusal::Ambiguous("the query names a second tag"))
                }
                ("manifests", "PUT")
                    if is_digest(reference) || mount.lets_push_replace(reference) =>
                {
                    only(name, "create_tag")
                }
                ("manifests", "PUT") if mount.upstream.is_none() => only(name, "overwrite"),
                ("manifests", "PUT") => Ok(Need::Tag {
                    create: about(mount, &name.join("/"), "create_tag")?,
                    overwrite: about(mount, &name.join("/"), "overwrite")?,
                    manifest: path.join("/"),
                }),
                _ => Err(UNKNOWN_METHOD),
            }
        }
        _ => Err(Refusal::Unknown("the OCI API has no such request")),
    }
}

/// Starting an upload, or mounting a blob. If a mount is refused, clients just upload the blob.
fn upload(
    mount: &Mount,
    request: &HttpRequest<'_>,
    target: &Target<'_>,
    name: &str,
) -> Result<Need, Refusal> {
    if request.method == "POST" && request.headers.has_form_body {
        return Err(Refusal::Ambiguous("a form could name an image to mount from"));
    }
    let push = about(mount, name, "push")?;
    let mut sources = target.values("from");
    match (sources.next(), sources.next()) {
        (_, None) if !target.has_plain_query() => Err(Refusal::Ambiguous("the query has a `;`")),
        (Some(source), None) => {
            Ok(Need::BlobMount { push, source: about(mount, &decode(source)?, "pull")? })
        }
        (None, _) if target.values("mount").next().is_none() => Ok(Need::One(push)),
        _ => Err(Refusal::Ambiguous("a blob mount must name exactly one image to mount from")),
    }
}

fn about(mount: &Mount, name: &str, action: &'static str) -> Result<Ask, Refusal> {
    let is_letter = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    let is_component = |part: &str| {
        part.starts_with(is_letter)
            && part.ends_with(is_letter)
            && part.chars().all(|c| is_letter(c) || "._-".contains(c))
    };
    if name.len() > MAX_NAME_BYTES || !name.split('/').all(is_component) {
        return Err(Refusal::Unknown("the image's name is not a valid one"));
    }
    let (repository, image) = match &mount.repository {
        Some(repository) => (repository.as_str(), name),
        None => name
            .split_once('/')
            .ok_or(Refusal::Unknown("the image's name does not start with a repository"))?,
    };
    Ok(Ask::new(PermissionType::DockerRepository, repository, image, action))
}

fn is_tag(reference: &str) -> bool {
    (1..=MAX_TAG_BYTES).contains(&reference.len())
        && !reference.starts_with(['.', '-'])
        && reference.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}

fn is_digest(reference: &str) -> bool {
    let is_made_of = |text: &str, others: &str| {
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || others.contains(c))
    };
    reference
        .split_once(':')
        .is_some_and(|(algorithm, hash)| is_made_of(algorithm, "+._-") && is_made_of(hash, "=_-"))
}
