//! An entry of `identities`: one way to sign in.

use std::path::{Path, PathBuf};

use super::{
    fields::{Fields, web_address},
    keys,
};
use crate::{
    format::{
        read::Report,
        yaml::{Node, Value},
    },
    gateway::http_client::is_loopback,
    policy::MAX_NAME_BYTES,
    source::config::beside,
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Provider {
    pub(crate) auth_type: String,
    /// `None` if the operator has not chosen one, which is not the same as choosing `""`.
    pub(crate) user_prefix: Option<String>,
    pub(crate) method: Method,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Method {
    Htpasswd(PathBuf),
    Oidc(Box<Oidc>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Oidc {
    pub(crate) issuer: String,
    pub(crate) audience: String,
    pub(crate) audience_claim: String,
    pub(crate) keys: KeySource,
    /// A token must meet every one.
    pub(crate) requirements: Vec<Requirement>,
    pub(crate) user_claim: String,
    pub(crate) roles_claim: Option<String>,
    pub(crate) role_prefix: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum KeySource {
    File(PathBuf),
    Discovery(Endpoint),
}

/// How to ask an issuer for its keys.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Endpoint {
    pub(crate) issuer: String,
    pub(crate) allows_http: bool,
    pub(crate) ca_file: Option<PathBuf>,
    pub(crate) bearer_token_file: Option<PathBuf>,
}

/// The claim must have one of the values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Requirement {
    pub(crate) claim: String,
    pub(crate) values: Vec<String>,
    pub(crate) are_patterns: bool,
}

/// Whose credentials an entry accepts.
#[derive(Debug, PartialEq)]
pub(crate) enum Origin {
    File(PathBuf),
    Issuer(String),
}

/// As much as could be read of an entry.
#[derive(Debug, Default)]
pub(crate) struct Listed {
    /// `None` if the entry has an error.
    pub(crate) provider: Option<Provider>,
    /// `None` if the entry's file or issuer could not be read either.
    pub(crate) origin: Option<Origin>,
}

impl Provider {
    pub(crate) fn origin(&self) -> Origin {
        match &self.method {
            Method::Htpasswd(file) => Origin::File(file.clone()),
            Method::Oidc(oidc) => Origin::Issuer(oidc.issuer.clone()),
        }
    }

    /// The name in the policy of one of its users.
    pub(crate) fn user_named(&self, name: &str) -> String {
        format!("{}{name}", self.user_prefix.as_deref().unwrap_or_default())
    }
}

/// `config` is the path of the gateway's file.
pub(super) fn read(report: &mut Report<'_>, node: &Node, config: &Path) -> Listed {
    const TYPES: [&str; 2] = ["htpasswd", "oidc"];
    let mut fields = Fields::of(report, node, "an identity, with `type`");
    let Some(type_name) = fields.choice("type", &TYPES).map(|at| TYPES[at]) else {
        fields.require(false, "type", "`type` is missing: write htpasswd or oidc");
        return Listed::default();
    };
    let is_oidc = type_name == "oidc";
    let (own, other) =
        if is_oidc { (keys::OIDC, keys::HTPASSWD) } else { (keys::HTPASSWD, keys::OIDC) };
    let own = keys::names(own);
    for key in keys::names(other).into_iter().filter(|key| !own.contains(key)) {
        let why = format!("`{key}` is not a key of the type `{type_name}`");
        fields.require(!fields.has(key), key, &why);
    }
    if !fields.has_errors() {
        fields.allow_only(&own);
    }

    let (origin, method) = if is_oidc {
        let issuer = fields.text("issuer").filter(|issuer| !issuer.is_empty());
        fields.require(
            issuer.is_some(),
            "issuer",
            "`issuer` is missing: give the `iss` of its tokens",
        );
        let oidc = oidc(&mut fields, issuer.clone().unwrap_or_default(), config);
        (issuer.map(Origin::Issuer), Some(Method::Oidc(oidc.into())))
    } else {
        let file = path(&mut fields, "file", config);
        fields.require(file.is_some(), "file", "`file` is missing: name the htpasswd file");
        (file.clone().map(Origin::File), file.map(Method::Htpasswd))
    };
    let auth_type = fields.text("auth_type").unwrap_or_else(|| type_name.to_owned());
    fields.require(
        auth_type.len() <= MAX_NAME_BYTES,
        "auth_type",
        "a name has at most 1,024 bytes",
    );
    let user_prefix = fields.prefix("user_prefix");
    let provider = method.map(|method| Provider { auth_type, user_prefix, method });
    Listed {
        provider: provider.filter(|_| !fields.has_errors()),
        // A repeated key may mean that a missing `-` has merged two entries.
        origin: origin.filter(|_| !fields.has_repeated_key()),
    }
}

fn path(fields: &mut Fields<'_, '_, '_>, key: &str, config: &Path) -> Option<PathBuf> {
    let file = fields.text(key)?;
    fields.require(!file.is_empty(), key, &format!("`{key}` is empty; name a file"));
    // Later messages show the path.
    let is_a_token = file.starts_with("eyJ") && file.len() > 64;
    fields.require(!is_a_token, key, &format!("`{key}` takes the path of a file, not a token"));
    Some(beside(config, Path::new(&file)))
}

fn claim_name(fields: &mut Fields<'_, '_, '_>, key: &str, default: &str) -> String {
    let name = fields.text(key).unwrap_or_else(|| default.to_owned());
    fields.require(!name.is_empty(), key, &format!("name a claim, such as `{default}`"));
    name
}

fn oidc(fields: &mut Fields<'_, '_, '_>, issuer: String, config: &Path) -> Oidc {
    let audience = fields.text("audience").unwrap_or_default();
    fields.require(
        !audience.is_empty(),
        "audience",
        "`audience` is missing: without it, a token for any other service would work here",
    );
    let mut requirements = requirements(fields, "claims");
    requirements.extend(self::requirements(fields, "claim_patterns"));
    let oidc = Oidc {
        keys: key_source(fields, &issuer, config),
        issuer,
        audience,
        audience_claim: claim_name(fields, "audience_claim", "aud"),
        requirements,
        user_claim: claim_name(fields, "user_claim", "sub"),
        roles_claim: fields.text("roles_claim"),
        role_prefix: fields.prefix("role_prefix"),
    };
    if oidc.roles_claim.is_some() && oidc.role_prefix.is_none() {
        fields.report.warning(
            fields.place_of("roles_claim"),
            "anyone who can create a role or a group at this issuer can get any role in the policy; set `role_prefix`, or write `role_prefix: \"\"` if that is meant",
        );
    }
    oidc
}

fn key_source(fields: &mut Fields<'_, '_, '_>, issuer: &str, config: &Path) -> KeySource {
    let endpoint = Endpoint {
        issuer: issuer.to_owned(),
        allows_http: fields.flag("allow_http"),
        ca_file: path(fields, "ca_file", config),
        bearer_token_file: path(fields, "bearer_token_file", config),
    };
    if let Some(file) = path(fields, "jwks_file", config) {
        for key in ["ca_file", "bearer_token_file"] {
            let why = format!("`{key}` is for discovery, and `jwks_file` turns that off; keep one");
            fields.require(!fields.has(key), key, &why);
        }
        return KeySource::File(file);
    }
    let url =
        web_address(issuer).filter(|url| url.username().is_empty() && url.password().is_none());
    fields.require(
        url.is_some(),
        "issuer",
        "`issuer` must be an https:// address with no user or password, unless there is a `jwks_file`",
    );
    let is_private = url.is_some_and(|url| url.scheme() == "https" || is_loopback(&url));
    fields.require(
        is_private || endpoint.allows_http,
        "issuer",
        "keys fetched over http:// could be forged; use https://, `jwks_file` or `allow_http: true`",
    );
    fields.require(
        is_private || endpoint.bearer_token_file.is_none(),
        "bearer_token_file",
        "the token would cross the network unencrypted; use an https:// issuer",
    );
    KeySource::Discovery(endpoint)
}

fn requirements(fields: &mut Fields<'_, '_, '_>, key: &str) -> Vec<Requirement> {
    let Some(mapping) = fields.given(key) else { return Vec::new() };
    let are_patterns = key == "claim_patterns";
    let wanted = "a mapping of claims to values, such as `{typ: Bearer}`";
    if matches!(mapping.value, Value::List(_)) {
        fields.report.expected(mapping, wanted);
        return Vec::new();
    }
    let mut requirements = Vec::new();
    for entry in fields.report.entries(mapping, wanted, Clone::clone) {
        let items = entry.value.items();
        if items.is_empty() || items.iter().any(|item| item.is_null() || item.text().is_none()) {
            let why =
                "each claim needs a value, or a list of them; write `a.b` for one inside another";
            fields.report.error(entry.key, why);
            continue;
        }
        let mut values = Vec::new();
        for item in items {
            let Some(value) = fields.text_of(item) else { continue };
            if !are_patterns && value.contains('*') {
                let why = "in `claims`, `*` matches only itself; for a pattern, move this claim to `claim_patterns`";
                fields.report.warning(item, why);
            }
            // YAML has three spellings of each boolean, and a token has one.
            if ["True", "TRUE", "False", "FALSE"].iter().any(|word| item.is_plain(word)) {
                values.push(value.to_ascii_lowercase());
            }
            values.push(value);
        }
        requirements.push(Requirement { claim: entry.name.into(), values, are_patterns });
    }
    requirements
}
