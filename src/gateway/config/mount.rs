//! An entry of `mounts`: which registry is at which path.

use reqwest::Url;

use super::{
    fields::{Fields, web_address},
    keys,
};
use crate::{
    format::{read::Report, yaml::Node},
    gateway::{
        host::{host_name, is_host_name},
        http_client::is_loopback,
        pattern,
    },
    policy::MAX_NAME_BYTES,
};

#[derive(Clone, Debug)]
pub(crate) struct Mount {
    /// It ends with a slash.
    pub(crate) path: String,
    pub(crate) kind: Kind,
    /// Without one, the next segment names it.
    pub(crate) repository: Option<String>,
    pub(crate) host: Option<String>,
    pub(crate) upstream: Option<String>,
    pub(crate) push_overwrites: bool,
    pub(crate) mutable_tags: Vec<String>,
    pub(crate) token_url: Option<String>,
}

impl Mount {
    pub(crate) fn lets_push_replace(&self, tag: &str) -> bool {
        self.push_overwrites
            || self.mutable_tags.iter().any(|mutable| pattern::matches(mutable, tag))
    }
}

/// In the order of [`keys::KINDS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Oci,
    Npm,
    Pypi,
    Files,
}

impl Kind {
    const ALL: [Self; 4] = [Self::Oci, Self::Npm, Self::Pypi, Self::Files];

    pub(crate) fn name(self) -> &'static str {
        keys::KINDS[self as usize]
    }
}

pub(super) fn read(report: &mut Report<'_>, node: &Node, earlier: &[Mount]) -> Option<Mount> {
    let mut fields = Fields::of(report, node, "a mount, with `path` and `kind`");
    fields.allow_only(&keys::names(keys::MOUNT));
    let (path, kind) = (fields.text("path"), fields.choice("kind", keys::KINDS));
    fields.require(
        path.is_some(),
        "path",
        "`path` is missing: give the URL prefix of the registry, such as `/v2/`",
    );
    fields.require(kind.is_some(), "kind", "`kind` is missing: write oci, npm, pypi or files");
    let mount = Mount {
        path: path.map(|path| if path.ends_with('/') { path } else { path + "/" })?,
        kind: Kind::ALL[kind?],
        repository: fields.text("repository"),
        host: fields.text("host").map(|host| host_name(&host).to_ascii_lowercase()),
        upstream: fields.text("upstream"),
        push_overwrites: fields.flag("push_overwrites"),
        mutable_tags: fields.texts("mutable_tags"),
        token_url: fields.text("token_url"),
    };
    check_place(&mut fields, &mount, earlier);
    check_oci_keys(&mut fields, &mount);
    (!fields.has_errors()).then_some(mount)
}

fn check_place(fields: &mut Fields<'_, '_, '_>, mount: &Mount, earlier: &[Mount]) {
    let is_plain = |segment: &str| {
        !segment.trim_matches('.').is_empty()
            && segment.chars().all(|c| c.is_ascii_alphanumeric() || "-._~".contains(c))
    };
    fields.require(
        mount.path.strip_prefix('/').is_some_and(|path| path.split_terminator('/').all(is_plain)),
        "path",
        "a path starts with `/`, and its segments have only letters, digits and `-._~`",
    );
    fields.require(
        mount.kind != Kind::Oci || mount.path.ends_with("/v2/"),
        "path",
        "the path of an `oci` mount ends in `/v2/`",
    );
    let is_name = |name: &str| (1..=MAX_NAME_BYTES).contains(&name.len()) && name != "*";
    fields.require(
        mount.repository.as_deref().is_none_or(is_name),
        "repository",
        "`repository` is one name, not a wildcard; leave it out to take it from the path",
    );
    fields.require(
        mount.host.as_deref().is_none_or(is_host_name),
        "host",
        "a host is one name, with no wildcard",
    );
    let is_twin =
        |other: &Mount| other.path.eq_ignore_ascii_case(&mount.path) && other.host == mount.host;
    fields.require(
        !earlier.iter().any(is_twin),
        "path",
        "an earlier mount has the same host and path; ports do not tell hosts apart",
    );
}

fn check_oci_keys(fields: &mut Fields<'_, '_, '_>, mount: &Mount) {
    for (key, is_set) in [
        ("upstream", mount.upstream.is_some()),
        ("push_overwrites", mount.push_overwrites),
        ("mutable_tags", !mount.mutable_tags.is_empty()),
        ("token_url", mount.token_url.is_some()),
    ] {
        let why = format!("only an `oci` mount has `{key}`");
        fields.require(mount.kind == Kind::Oci || !is_set, key, &why);
    }
    fields.require(
        !mount.push_overwrites || mount.upstream.is_none(),
        "push_overwrites",
        "`push_overwrites` lets `push` replace any tag, so `upstream` would not be asked; keep one",
    );
    let is_base = |url: Url| !url.path().trim_end_matches('/').ends_with("/v2");
    fields.require(
        mount.upstream.as_deref().is_none_or(|url| web_address(url).is_some_and(is_base)),
        "upstream",
        "`upstream` is the registry's http:// or https:// address, without `/v2/`",
    );
    let is_pattern = |tag: &String| {
        !tag.is_empty() && tag.chars().all(|c| c.is_ascii_alphanumeric() || "._-*".contains(c))
    };
    fields.require(
        mount.mutable_tags.iter().all(is_pattern),
        "mutable_tags",
        "each of `mutable_tags` is a tag, with letters, digits and `._-`, in which `*` matches anything; write a list, such as `[latest, \"sha256-*\"]`",
    );
    // It goes into a header, between quotes.
    let is_token_url = |text: &str| {
        text.chars().all(|c| c.is_ascii_graphic() && !"\"\\@".contains(c))
            && text.contains("://")
            && web_address(text).is_some_and(|url| url.path() != "/")
    };
    fields.require(
        mount.token_url.as_deref().is_none_or(is_token_url),
        "token_url",
        "`token_url` is the whole address at which clients reach the gateway's /token through the proxy, such as https://registry.example/token",
    );
    let url = mount.token_url.as_deref().and_then(web_address);
    if url.is_some_and(|url| url.scheme() == "http" && !is_loopback(&url)) {
        fields.warn("token_url", "clients send their passwords to `token_url`, so use https://");
    }
}
