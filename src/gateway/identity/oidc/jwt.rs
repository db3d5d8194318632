//! A token's header and claims. Nothing in them is believed until the signature is checked.

use std::collections::BTreeMap;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jsonwebtoken::{AlgorithmFamily, Header};
use serde_json::value::RawValue;

use crate::gateway::Refusal;

const MAX_TOKEN_BYTES: usize = 64 << 10;

const LOGOUT_EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";

/// Values stay as the issuer wrote them. Parsed as numbers, two long subjects could become one.
type Object = BTreeMap<String, Box<RawValue>>;

pub(super) struct Jwt {
    pub(super) header: Header,
    claims: Object,
}

/// Whether the text looks like a JWT, so that the log should say why it failed as a token.
pub(in crate::gateway::identity) fn looks_like_one(text: &[u8]) -> bool {
    // The Base64 of `{` and of a quote or a space starts with these.
    (text.starts_with(b"ey") || text.starts_with(b"ew")) && text.contains(&b'.')
}

impl Jwt {
    pub(super) fn parse(token: &[u8]) -> Result<Self, Refusal> {
        const MALFORMED: Refusal = Refusal::wrong("the token is not a JWT, or is cut short");
        if token.len() > MAX_TOKEN_BYTES {
            return Err(Refusal::wrong("the token has over 64 KiB"));
        }
        let payload = match token.split(|byte| *byte == b'.').collect::<Vec<_>>()[..] {
            [_, payload, _] => BASE64_URL_SAFE_NO_PAD.decode(payload).map_err(|_| MALFORMED)?,
            [_, _, _, _, _] => return Err(Refusal::wrong("the token is encrypted")),
            _ => return Err(MALFORMED),
        };
        let claims = serde_json::from_slice(&payload).map_err(|_| MALFORMED)?;
        let header = jsonwebtoken::decode_header(token).map_err(|_| {
            Refusal::wrong("the token is not signed with RSA, P-256, P-384 or Ed25519")
        })?;
        if AlgorithmFamily::Hmac.algorithms().contains(&header.alg) {
            return Err(Refusal::wrong("the token is signed with a shared secret"));
        }
        Ok(Self { header, claims })
    }

    /// Refuses logout tokens and sender-bound tokens. They are validly signed, but holding one does
    /// not prove who you are.
    pub(super) fn check_is_a_bearer_token(&self) -> Result<(), Refusal> {
        let media_type = self.header.typ.as_deref().unwrap_or_default().to_ascii_lowercase();
        let is_logout = media_type.trim_start_matches("application/") == "logout+jwt"
            || self.keys("events").iter().any(|event| event == LOGOUT_EVENT)
            || self.text("typ").is_some_and(|kind| kind.eq_ignore_ascii_case("logout"));
        if is_logout {
            return Err(Refusal::wrong("the token is a logout token"));
        }
        if self.claim("cnf").is_some_and(|value| value.get() != "null") {
            return Err(Refusal::wrong("the token is bound to its sender's key (`cnf`)"));
        }
        Ok(())
    }

    /// In seconds since 1970.
    pub(super) fn expires(&self) -> u64 {
        self.text("exp").and_then(|exp| exp.parse().ok()).unwrap_or(0.0) as u64
    }

    fn claim(&self, name: &str) -> Option<Box<RawValue>> {
        find(&self.claims, name)
    }

    /// A string, a number or a boolean. Issuers differ on whether `true` and `42` are in quotes.
    pub(super) fn text(&self, name: &str) -> Option<String> {
        text_of(&self.claim(name)?)
    }

    /// A string or a number.
    pub(super) fn name(&self, name: &str) -> Option<String> {
        name_of(&self.claim(name)?)
    }

    /// The texts of a list, or the one text.
    pub(super) fn texts(&self, name: &str) -> Vec<String> {
        self.items(name).iter().filter_map(|item| text_of(item)).collect()
    }

    /// The names in a list, the one name, or an object's keys.
    pub(super) fn names(&self, name: &str) -> Vec<String> {
        let items = self.items(name);
        items.iter().filter_map(|item| name_of(item)).chain(self.keys(name)).collect()
    }

    fn items(&self, name: &str) -> Vec<Box<RawValue>> {
        let Some(value) = self.claim(name) else { return Vec::new() };
        serde_json::from_str(value.get()).unwrap_or_else(|_| vec![value])
    }

    /// `{"admin": false}` does not name an administrator.
    fn keys(&self, name: &str) -> Vec<String> {
        let object = self.claim(name).and_then(|value| object_of(&value)).unwrap_or_default();
        let is_on = |value: &RawValue| {
            let word = value.get().replace([' ', '"'], "").to_ascii_lowercase();
            !["false", "null", "0", "0.0", "", "[]"].contains(&word.as_str())
        };
        object.into_iter().filter(|(_, value)| is_on(value)).map(|(key, _)| key).collect()
    }
}

/// A dot leads into a claim, or is part of its name, as in `kubernetes.io.namespace`.
fn find(object: &Object, name: &str) -> Option<Box<RawValue>> {
    let mut splits = name.match_indices('.').map(|(at, _)| (&name[..at], &name[at + 1..]));
    let inside = |(outer, inner)| find(&object_of(object.get::<str>(outer)?)?, inner);
    object.get(name).cloned().or_else(|| splits.find_map(inside))
}

fn object_of(value: &RawValue) -> Option<Object> {
    serde_json::from_str(value.get()).ok()
}

fn name_of(value: &RawValue) -> Option<String> {
    let is_number = value.get().starts_with(|c: char| c == '-' || c.is_ascii_digit());
    if is_number { Some(value.get().to_owned()) } else { serde_json::from_str(value.get()).ok() }
}

fn text_of(value: &RawValue) -> Option<String> {
    name_of(value).or_else(|| ["true", "false"].contains(&value.get()).then(|| value.get().into()))
}
