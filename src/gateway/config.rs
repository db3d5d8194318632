//! The gateway's file: its identities and its mounts. It opens none of the files that it names.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use reqwest::Url;
use serde::Deserialize;
use serde_json::Value;

use super::{
    host::{host_name, is_host_name},
    http_client::is_loopback,
};
use crate::{
    format::{Diagnostic, Position, encoding::decode, settings, yaml},
    policy::MAX_NAME_BYTES,
    source::{SourceError, config::beside},
    text::quote,
};

pub(crate) struct Config {
    pub(crate) identities: Vec<Provider>,
    pub(crate) mounts: Vec<Mount>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a mount, with `path` and `kind`")]
pub(crate) struct Mount {
    /// It ends with a slash.
    pub(crate) path: String,
    pub(crate) kind: Kind,
    /// Without one, the next segment names it.
    pub(crate) repository: Option<String>,
    pub(crate) host: Option<String>,
    pub(crate) upstream: Option<String>,
    #[serde(default)]
    pub(crate) push_overwrites: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Oci,
    Npm,
    Pypi,
    Files,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Oci => "oci",
            Self::Npm => "npm",
            Self::Pypi => "pypi",
            Self::Files => "files",
        }
    }
}

pub(crate) struct Provider {
    pub(crate) auth_type: String,
    pub(crate) method: Method,
}

pub(crate) enum Method {
    Htpasswd(PathBuf),
    Oidc(Box<Oidc>),
}

#[derive(Clone, Debug)]
pub(crate) struct Oidc {
    pub(crate) issuer: String,
    pub(crate) audience: String,
    pub(crate) jwks_file: Option<PathBuf>,
    pub(crate) allows_http: bool,
    /// Each claim must have one of its values.
    pub(crate) claims: BTreeMap<String, Vec<Value>>,
    pub(crate) user_claim: String,
    pub(crate) user_prefix: String,
    pub(crate) roles_claim: Option<String>,
    pub(crate) role_prefix: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a gateway file, with `identities` and `mounts`")]
struct File {
    #[serde(default)]
    identities: Vec<Identity>,
    mounts: Vec<Mount>,
}

/// Both types in one, since serde loses the line of a mistake in a tagged enum.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an identity, with `type`")]
struct Identity {
    r#type: IdentityType,
    auth_type: Option<String>,
    file: Option<PathBuf>,
    issuer: Option<String>,
    audience: Option<String>,
    jwks_file: Option<PathBuf>,
    #[serde(default)]
    allow_http: bool,
    #[serde(default)]
    claims: BTreeMap<String, Value>,
    user_claim: Option<String>,
    user_prefix: Option<String>,
    roles_claim: Option<String>,
    role_prefix: Option<String>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum IdentityType {
    Htpasswd,
    Oidc,
}

/// The key at fault, and why.
type Fault = (&'static str, String);

fn require(holds: bool, key: &'static str, otherwise: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err((key, otherwise.to_owned())) }
}

impl Config {
    pub(crate) fn parse(path: &Path, bytes: &[u8]) -> Result<Self, SourceError> {
        let error = |position, message: String| {
            Diagnostic::error(path.display().to_string(), message).at(position)
        };
        let invalid = |position, message| SourceError::invalid(vec![error(position, message)]);
        // The project's own parser goes first, for its limits and its positions.
        let text = decode(bytes).map_err(|fault| invalid(fault.position, fault.message))?;
        let tree = yaml::parse(&text, 0).map_err(|fault| invalid(fault.position, fault.message))?;
        let File { identities, mut mounts } = serde_yaml::from_str(&text)
            .map_err(|fault| invalid(settings::position_of(&fault), settings::describe(&fault)))?;

        let (mut errors, mut providers) = (Vec::new(), Vec::new());
        let mut report = |section: &str, index: usize, (key, message): Fault| {
            let entry = tree.get(section).and_then(|[_, list]| list.items().get(index));
            let node = entry.and_then(|entry| entry.get(key)).map(|[key, _]| key).or(entry);
            errors.push(error(node.map_or(Position::START, |node| node.position), message));
        };
        for (index, identity) in identities.into_iter().enumerate() {
            let entry = tree.get("identities").and_then(|[_, list]| list.items().get(index));
            match identity.checked(path, entry.unwrap_or(&tree)) {
                Ok(provider) => providers.push(provider),
                Err(fault) => report("identities", index, fault),
            }
        }
        for index in 0..mounts.len() {
            let (earlier, [mount, ..]) = mounts.split_at_mut(index) else { break };
            let entry = tree.get("mounts").and_then(|[_, list]| list.items().get(index));
            if let Err(fault) =
                no_blanks(entry.unwrap_or(&tree)).and_then(|()| mount.check(earlier))
            {
                report("mounts", index, fault);
            }
        }
        if mounts.is_empty() {
            report(
                "mounts",
                0,
                ("", "there are no mounts, so every request would be refused".into()),
            );
        }
        if errors.is_empty() {
            Ok(Self { identities: providers, mounts })
        } else {
            Err(SourceError::invalid(errors))
        }
    }
}

/// A template that leaves `host:` or `claims:` blank would widen what is let in.
fn no_blanks(entry: &yaml::Node) -> Result<(), Fault> {
    let blank = entry.pairs().iter().find(|[key, value]| {
        value.is_null() && !key.text().is_some_and(|key| key.ends_with("_prefix"))
    });
    blank.and_then(|[key, _]| key.text()).map_or(Ok(()), |key| {
        Err(("", format!("{} is blank; give it a value, or leave it out", quote(key))))
    })
}

fn is_name(name: &str) -> bool {
    (1..=MAX_NAME_BYTES).contains(&name.len())
}

fn web_address(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    (["http", "https"].contains(&url.scheme()) && url.query().is_none() && url.fragment().is_none())
        .then_some(url)
}

impl Identity {
    fn checked(self, config: &Path, entry: &yaml::Node) -> Result<Provider, Fault> {
        const OIDC_KEYS: [&str; 9] = [
            "issuer",
            "audience",
            "jwks_file",
            "allow_http",
            "claims",
            "user_claim",
            "user_prefix",
            "roles_claim",
            "role_prefix",
        ];
        no_blanks(entry)?;
        let is_oidc = self.r#type == IdentityType::Oidc;
        let (name, foreign) =
            if is_oidc { ("oidc", &["file"][..]) } else { ("htpasswd", &OIDC_KEYS[..]) };
        if let Some(key) = foreign.iter().find(|key| entry.get(key).is_some()) {
            return Err((key, format!("`{key}` is not a key of the type `{name}`")));
        }
        let auth_type = self.auth_type.clone().unwrap_or_else(|| name.to_owned());
        require(auth_type.len() <= MAX_NAME_BYTES, "auth_type", "a name has at most 1,024 bytes")?;
        let method = match &self.file {
            _ if is_oidc => Method::Oidc(self.oidc(config)?.into()),
            Some(file) => Method::Htpasswd(beside(config, file)),
            None => return Err(("", "`file` is missing: name the htpasswd file".into())),
        };
        Ok(Provider { auth_type, method })
    }

    fn oidc(self, config: &Path) -> Result<Oidc, Fault> {
        let (issuer, audience) =
            (self.issuer.unwrap_or_default(), self.audience.unwrap_or_default());
        require(!issuer.is_empty(), "issuer", "`issuer` is missing: give the `iss` of its tokens")?;
        let why =
            "`audience` is missing: without it, a token for any other service would work here";
        require(!audience.is_empty(), "audience", why)?;
        if self.jwks_file.is_none() {
            let url = web_address(&issuer).filter(|url| url.username().is_empty());
            let url = url.ok_or((
                "issuer",
                "`issuer` must be an https:// address, unless there is a `jwks_file`".into(),
            ))?;
            let why = "keys fetched over http:// could be forged; use https://, `jwks_file` or `allow_http: true`";
            require(
                url.scheme() == "https" || is_loopback(&url) || self.allow_http,
                "issuer",
                why,
            )?;
        }
        require(
            self.user_claim.as_deref() != Some(""),
            "user_claim",
            "name a claim, such as `sub`",
        )?;
        let one_or_more = |(name, value)| match value {
            Value::Array(values) => (name, values),
            value => (name, vec![value]),
        };
        let claims: BTreeMap<_, _> = self.claims.into_iter().map(one_or_more).collect();
        let is_scalar =
            |value: &Value| value.is_string() || value.is_number() || value.is_boolean();
        let are_usable =
            claims.values().all(|values| !values.is_empty() && values.iter().all(is_scalar));
        require(
            are_usable,
            "claims",
            "each claim needs a value, or a list of them; write `a.b` for one inside another",
        )?;
        Ok(Oidc {
            issuer,
            audience,
            jwks_file: self.jwks_file.map(|file| beside(config, &file)),
            allows_http: self.allow_http,
            claims,
            user_claim: self.user_claim.unwrap_or_else(|| "sub".to_owned()),
            user_prefix: self.user_prefix.unwrap_or_default(),
            roles_claim: self.roles_claim,
            role_prefix: self.role_prefix.unwrap_or_default(),
        })
    }
}

impl Mount {
    fn check(&mut self, earlier: &[Self]) -> Result<(), Fault> {
        if !self.path.ends_with('/') {
            self.path.push('/');
        }
        let is_plain = |segment: &str| {
            !segment.trim_matches('.').is_empty()
                && segment.chars().all(|c| c.is_ascii_alphanumeric() || "-._~".contains(c))
        };
        let segments = self.path.strip_prefix('/').map(|path| path.split_terminator('/'));
        let why = "a path starts with `/`, and its segments have only letters, digits and `-._~`";
        require(segments.is_some_and(|mut segments| segments.all(is_plain)), "path", why)?;
        let is_oci = self.kind == Kind::Oci;
        require(
            !is_oci || self.path.ends_with("/v2/"),
            "path",
            "the path of an `oci` mount ends in `/v2/`",
        )?;
        let why = "`repository` is one name, not a wildcard; leave it out to take it from the path";
        require(
            self.repository.as_deref().is_none_or(|name| is_name(name) && name != "*"),
            "repository",
            why,
        )?;

        self.host = self.host.as_deref().map(|host| host_name(host).to_ascii_lowercase());
        require(
            self.host.as_deref().is_none_or(is_host_name),
            "host",
            "a host is one name, with no wildcard",
        )?;
        let is_twin =
            |other: &Self| other.path.eq_ignore_ascii_case(&self.path) && other.host == self.host;
        require(
            !earlier.iter().any(is_twin),
            "path",
            "an earlier mount has the same host and path; ports do not tell hosts apart",
        )?;

        require(
            is_oci || self.upstream.is_none(),
            "upstream",
            "only an `oci` mount has an `upstream`",
        )?;
        require(
            is_oci || !self.push_overwrites,
            "push_overwrites",
            "only an `oci` mount has `push_overwrites`",
        )?;
        let why = "`push_overwrites` lets `push` replace any tag, so `upstream` would not be asked; keep one";
        require(!self.push_overwrites || self.upstream.is_none(), "push_overwrites", why)?;
        let why = "`upstream` is the registry's http:// or https:// address, without `/v2/`";
        let is_base = |url: Url| !url.path().trim_end_matches('/').ends_with("/v2");
        require(
            self.upstream.as_deref().is_none_or(|url| web_address(url).is_some_and(is_base)),
            "upstream",
            why,
        )
    }
}
