//! Every key of the gateway's file. The reader and the JSON Schema both use these tables.

pub(super) struct Key {
    pub(super) name: &'static str,
    pub(super) shape: Shape,
    pub(super) description: &'static str,
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Text,
    /// A list of texts, or one.
    Texts,
    Flag,
    OneOf(&'static [&'static str]),
    /// Each claim's name, with a value or a list of them.
    Claims,
}

const fn key(name: &'static str, shape: Shape, description: &'static str) -> Key {
    Key { name, shape, description }
}

const fn text(name: &'static str, description: &'static str) -> Key {
    key(name, Shape::Text, description)
}

const AUTH_TYPE: Key =
    text("auth_type", "Selects the default role of its users. The default is the type's own name.");
const USER_PREFIX: Key =
    text("user_prefix", "Goes before each user's name, to keep two identities' names apart.");

pub(super) const HTPASSWD: &[Key] = &[
    key("type", Shape::OneOf(&["htpasswd"]), "Users and passwords in a file."),
    text("file", "Its entries, as `htpasswd -B` writes them."),
    AUTH_TYPE,
    USER_PREFIX,
];

pub(super) const OIDC: &[Key] = &[
    key("type", Shape::OneOf(&["oidc"]), "Tokens from an issuer."),
    text("issuer", "The `iss` of its tokens, exactly."),
    text("audience", "What a token's `aud` must hold."),
    text("audience_claim", "The claim that holds the audience. The default is `aud`."),
    text("jwks_file", "The issuer's keys. Without it they are discovered."),
    text("ca_file", "For discovery: the CAs to trust, in place of the system's."),
    text("bearer_token_file", "For discovery: a token to send to the issuer."),
    key("allow_http", Shape::Flag, "Lets keys be fetched without TLS."),
    key("claims", Shape::Claims, "Values that a token must have. Of a list, any one will do."),
    key("claim_patterns", Shape::Claims, "Like `claims`, but `*` matches any run of characters."),
    text("user_claim", "The claim that names the user. The default is `sub`."),
    text("roles_claim", "The claim that lists the user's roles, such as `realm_access.roles`."),
    text("role_prefix", "Goes before each of those roles."),
    AUTH_TYPE,
    USER_PREFIX,
];

pub(super) const KINDS: &[&str] = &["oci", "npm", "pypi", "files"];

pub(super) const MOUNT: &[Key] = &[
    text("path", "Where the registry's requests start, such as `/v2/`."),
    key("kind", Shape::OneOf(KINDS), "Which requests the registry has."),
    text("repository", "Its name in the policy. Without one, the next segment names it."),
    text("host", "Limits the mount to one host."),
    text("upstream", "For `oci`: the registry's address, to ask whether a tag exists."),
    key("push_overwrites", Shape::Flag, "For `oci`: `push` may replace any tag."),
    key(
        "mutable_tags",
        Shape::Texts,
        "For `oci`: the tags that `push` may replace, as `*` patterns.",
    ),
    text("token_url", "For `oci`: the address at which clients reach the gateway's `/token`."),
];

pub(super) fn names(keys: &[Key]) -> Vec<&'static str> {
    keys.iter().map(|key| key.name).collect()
}
