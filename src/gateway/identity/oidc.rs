//! JSON Web Tokens, from a person's identity provider or a workload's.

use std::sync::Arc;

use jsonwebtoken::{
    Header, Validation, dangerous::insecure_decode, errors::ErrorKind, get_current_timestamp,
};
use moka::sync::Cache;
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{Identity, discovery::Discovery, keys::KeySet};
use crate::{
    gateway::{Refusal, Refusal::WrongCredentials, config::Oidc},
    reload::secrets::Secret,
};

/// An issuer's clock may be this far ahead. A token's end gets no such allowance.
const CLOCK_SKEW_SECONDS: u64 = 60;

const MAX_TOKEN_BYTES: usize = 64 << 10;
const CACHE_BYTES: u64 = 8 << 20;

const UNKNOWN_KEY: Refusal = WrongCredentials("the token is not signed with a key of its issuer");

#[derive(Clone)]
pub(super) enum Keys {
    File(Arc<Secret<KeySet>>),
    Discovered(Arc<Discovery>),
}

pub(super) struct Issuer {
    settings: Oidc,
    auth_type: String,
    keys: Keys,
    /// By the token's digest. A client sends one token with every request of a build.
    verified: Cache<[u8; 32], Verified>,
}

#[derive(Clone)]
struct Verified {
    identity: Arc<Identity>,
    expires: u64,
    /// It counts only while these are the issuer's keys.
    keys: Arc<KeySet>,
}

/// `None` if `token` is not a JWT that names one of the issuers.
pub(super) async fn identify(
    issuers: &[Arc<Issuer>],
    token: &[u8],
) -> Option<Result<Arc<Identity>, Refusal>> {
    if issuers.is_empty() || token.len() > MAX_TOKEN_BYTES || !token.contains(&b'.') {
        return None;
    }
    let digest = Sha256::digest(token).into();
    if let Some(identity) = issuers.iter().find_map(|issuer| issuer.remembered(&digest)) {
        return Some(Ok(identity));
    }
    // It only picks the keys. Nothing in it is believed until the signature is checked.
    let unchecked = insecure_decode::<Value>(token).ok()?;
    let mut outcome = None;
    for issuer in issuers.iter().filter(|issuer| unchecked.claims["iss"] == issuer.settings.issuer)
    {
        match issuer.verify(token, &unchecked.header).await {
            Ok(verified) => {
                issuer.verified.insert(digest, verified.clone());
                return Some(Ok(verified.identity));
            }
            Err(refusal @ Refusal::Unavailable(_)) => return Some(Err(refusal)),
            Err(refusal) => outcome = outcome.or(Some(Err(refusal))),
        }
    }
    outcome
}

impl Issuer {
    pub(super) fn new(settings: Oidc, auth_type: String, keys: Keys) -> Self {
        let weigh = |_: &_, Verified { identity, .. }: &Verified| {
            let names = identity.roles.iter().chain([&identity.user]);
            names.fold(256, |bytes, name| bytes + 32 + name.len() as u32)
        };
        let verified = Cache::builder().max_capacity(CACHE_BYTES).weigher(weigh).build();
        Self { settings, auth_type, keys, verified }
    }

    /// Its keys, if they come from where those of `other` would.
    pub(super) fn keys_for(&self, other: &Oidc) -> Option<Keys> {
        let origin = |oidc: &Oidc| (oidc.issuer.clone(), oidc.jwks_file.clone(), oidc.allows_http);
        (origin(&self.settings) == origin(other)).then(|| self.keys.clone())
    }

    pub(super) fn force_reload(&self) {
        match &self.keys {
            Keys::File(file) => file.force_reload(),
            Keys::Discovered(discovery) => discovery.refresh(),
        }
    }

    fn current_keys(&self) -> Option<Arc<KeySet>> {
        match &self.keys {
            Keys::File(file) => Some(Arc::clone(&file.current())),
            Keys::Discovered(discovery) => discovery.current().keys,
        }
    }

    fn remembered(&self, digest: &[u8; 32]) -> Option<Arc<Identity>> {
        let Verified { identity, expires, keys } = self.verified.get(digest)?;
        (get_current_timestamp() < expires && Arc::ptr_eq(&keys, &self.current_keys()?))
            .then_some(identity)
    }

    async fn verify(&self, token: &[u8], header: &Header) -> Result<Verified, Refusal> {
        let with =
            |keys: Option<Arc<KeySet>>| self.verify_with(keys.ok_or(UNKNOWN_KEY)?, token, header);
        match (with(self.current_keys()), &self.keys) {
            (Err(UNKNOWN_KEY), Keys::Discovered(discovery)) => {
                let state = discovery.refreshed().await;
                match with(state.keys) {
                    Err(UNKNOWN_KEY) if state.has_failed => {
                        Err(Refusal::Unavailable("the issuer's keys cannot be fetched"))
                    }
                    outcome => outcome,
                }
            }
            (outcome, _) => outcome,
        }
    }

    fn verify_with(
        &self,
        keys: Arc<KeySet>,
        token: &[u8],
        header: &Header,
    ) -> Result<Verified, Refusal> {
        let mut rules = Validation::new(header.alg);
        rules.set_issuer(&[&self.settings.issuer]);
        rules.set_audience(&[&self.settings.audience]);
        rules.set_required_spec_claims(&["exp", "iss", "aud"]);
        (rules.validate_nbf, rules.leeway) = (true, CLOCK_SKEW_SECONDS);
        rules.reject_tokens_expiring_in_less_than = CLOCK_SKEW_SECONDS;
        if rules
            .algorithms
            .iter()
            .any(|named| jsonwebtoken::AlgorithmFamily::Hmac.algorithms().contains(named))
        {
            return Err(WrongCredentials("the token is signed with a shared secret"));
        }

        // A key with the token's own `kid` settles it. Without one, the issuer may have a new key.
        let mut refusal = UNKNOWN_KEY;
        for key in keys.fitting(header) {
            refusal = match jsonwebtoken::decode::<Value>(token, key, &rules)
                .map_err(|error| error.into_kind())
            {
                Ok(token) => {
                    let expires = token.claims["exp"].as_f64().unwrap_or_default() as u64;
                    return Ok(Verified {
                        identity: self.identity_in(&token.claims)?,
                        expires,
                        keys: Arc::clone(&keys),
                    });
                }
                Err(ErrorKind::ExpiredSignature) => {
                    return Err(WrongCredentials("the token has expired"));
                }
                Err(ErrorKind::ImmatureSignature) => {
                    return Err(WrongCredentials("the token is not valid yet"));
                }
                Err(ErrorKind::InvalidAudience) => {
                    return Err(WrongCredentials("the token is for another audience"));
                }
                Err(ErrorKind::MissingRequiredClaim(_)) => {
                    return Err(WrongCredentials("the token lacks `exp` or `aud`"));
                }
                Err(_) if header.kid.is_none() => UNKNOWN_KEY,
                Err(_) => WrongCredentials("the token is malformed, or its signature is wrong"),
            };
        }
        Err(refusal)
    }

    fn identity_in(&self, claims: &Value) -> Result<Arc<Identity>, Refusal> {
        let settings = &self.settings;
        let has = |(name, wanted): (&String, &Vec<Value>)| {
            let mut given = values(claims, name).iter().filter_map(text);
            given.any(|given| wanted.iter().filter_map(text).any(|wanted| wanted == given))
        };
        if !settings.claims.iter().all(has) {
            return Err(WrongCredentials("the token lacks a value that `claims` requires"));
        }
        if settings.user_claim == "email"
            && text(&claims["email_verified"]).is_some_and(|word| word != "true")
        {
            return Err(WrongCredentials("the token's email address is not verified"));
        }
        let user =
            claim(claims, &settings.user_claim).filter(|user| !user.is_boolean()).and_then(text);
        let user = user
            .filter(|user| !user.is_empty())
            .ok_or(WrongCredentials("the token lacks the claim that names its user"))?;
        let roles = settings
            .roles_claim
            .iter()
            .flat_map(|name| values(claims, name))
            .filter_map(Value::as_str);
        let roles = roles.map(|role| format!("{}{role}", settings.role_prefix)).collect();
        Identity::new(format!("{}{user}", settings.user_prefix), self.auth_type.clone(), roles)
    }
}

/// A dot leads into a claim, or is part of its name, as in `kubernetes.io.namespace`.
fn claim<'a>(claims: &'a Value, name: &str) -> Option<&'a Value> {
    let mut splits = name.match_indices('.').map(|(at, _)| (&name[..at], &name[at + 1..]));
    claims.get(name).or_else(|| splits.find_map(|(outer, inner)| claim(claims.get(outer)?, inner)))
}

fn values<'a>(claims: &'a Value, name: &str) -> &'a [Value] {
    match claim(claims, name) {
        Some(Value::Array(values)) => values,
        Some(value) => std::slice::from_ref(value),
        None => &[],
    }
}

/// Issuers differ on whether `true` and `42` are in quotes.
fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Bool(_) | Value::Number(_) => Some(value.to_string()),
        _ => None,
    }
}
