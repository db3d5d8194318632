//! JSON Web Tokens, from a person's identity provider or a workload's.

mod claims;
mod discovery;
mod fetch;
mod jwt;
mod keys;

use std::sync::Arc;

pub(super) use discovery::Discovery;
pub(super) use fetch::Access;
use jsonwebtoken::{Validation, errors::ErrorKind, get_current_timestamp};
use jwt::Jwt;
pub(super) use jwt::looks_like_one as looks_like_a_token;
pub(super) use keys::KeySet;
use moka::sync::Cache;
use serde::de::IgnoredAny;
use sha2::{Digest, Sha256};

use super::Identity;
use crate::{
    gateway::{
        Refusal,
        config::{Oidc, Provider},
    },
    reload::secrets::{Condition, Secret},
};

/// An issuer's clock may be this far ahead. There is no such allowance for a token's expiry.
const CLOCK_SKEW_SECONDS: u64 = 60;

const CACHE_BYTES: u64 = 8 << 20;

const UNKNOWN_KEY: Refusal = Refusal::wrong("the token is not signed with a key of its issuer");
const NO_KEYS: Refusal = Refusal::wrong("the token's issuer has no usable key; `status` says why");

#[derive(Clone)]
pub(super) enum Keys {
    File(Arc<Secret<KeySet>>),
    Discovered(Arc<Discovery>),
}

pub(super) struct Issuer {
    pub(super) provider: Provider,
    pub(super) settings: Oidc,
    pub(super) keys: Keys,
    /// By the token's digest. A client sends one token with every request of a build.
    verified: Cache<[u8; 32], Verified>,
}

#[derive(Clone)]
struct Verified {
    identity: Arc<Identity>,
    expires: u64,
    /// The result is valid only while these are the issuer's keys.
    keys: Arc<KeySet>,
}

pub(super) enum Rejection {
    /// It is not a token from any of the issuers, so it may be a password.
    Foreign(Refusal),
    Refused(Refusal),
}

impl From<Rejection> for Refusal {
    fn from(rejection: Rejection) -> Self {
        let (Rejection::Foreign(refusal) | Rejection::Refused(refusal)) = rejection;
        refusal
    }
}

/// The first identity that accepts the token decides who it is.
pub(super) async fn identify(
    issuers: &[Arc<Issuer>],
    token: &[u8],
) -> Result<Arc<Identity>, Rejection> {
    let digest = Sha256::digest(token).into();
    if let Some(identity) = issuers.iter().find_map(|issuer| issuer.remembered(&digest)) {
        return Ok(identity);
    }
    let jwt = Jwt::parse(token).map_err(Rejection::Foreign)?;
    let named = jwt.text("iss").unwrap_or_default();
    let mut refusals = Vec::new();
    for issuer in issuers.iter().filter(|issuer| issuer.settings.issuer == named) {
        match issuer.verify(token, &jwt).await {
            Ok(verified) => {
                issuer.verified.insert(digest, verified.clone());
                return Ok(verified.identity);
            }
            Err(refusal @ Refusal::Unavailable(_)) => return Err(Rejection::Refused(refusal)),
            Err(refusal) => refusals.push(refusal),
        }
    }
    // Prefer the cause from an identity whose audience matched, since the token was meant for it.
    let telling = refusals.into_iter().min_by_key(|refusal| *refusal == claims::OTHER_AUDIENCE);
    Err(telling
        .map_or_else(|| Rejection::Foreign(unknown_issuer(issuers, &named)), Rejection::Refused))
}

fn unknown_issuer(issuers: &[Arc<Issuer>], named: &str) -> Refusal {
    let loosely = |issuer: &str| {
        let issuer = issuer.trim_end_matches('/').to_ascii_lowercase();
        issuer.trim_start_matches("https://").trim_start_matches("http://").to_owned()
    };
    Refusal::wrong(if issuers.iter().any(|it| loosely(&it.settings.issuer) == loosely(named)) {
        "the token's issuer (`iss`) differs from `issuer` in a final `/`, its scheme or its letter case"
    } else {
        "the token's issuer (`iss`) is not the `issuer` of any identity"
    })
}

impl Keys {
    pub(super) fn force_reload(&self) {
        match self {
            Self::File(file) => file.force_reload(),
            Self::Discovered(discovery) => discovery.refresh(),
        }
    }

    pub(super) fn condition(&self) -> Condition {
        match self {
            Self::File(file) => file.condition(),
            Self::Discovered(discovery) => discovery.condition(),
        }
    }

    fn current(&self) -> Option<Arc<KeySet>> {
        match self {
            Self::File(file) => Some(Arc::clone(&file.current())),
            Self::Discovered(discovery) => discovery.keys(),
        }
    }
}

impl Issuer {
    pub(super) fn new(provider: Provider, settings: Oidc, keys: Keys) -> Self {
        let weigh = |_: &_, Verified { identity, .. }: &Verified| {
            let names = identity.roles.iter().chain([&identity.user]);
            names.fold(256, |bytes, name| bytes + 32 + name.len() as u32)
        };
        let verified = Cache::builder().max_capacity(CACHE_BYTES).weigher(weigh).build();
        Self { provider, settings, keys, verified }
    }

    fn remembered(&self, digest: &[u8; 32]) -> Option<Arc<Identity>> {
        let Verified { identity, expires, keys } = self.verified.get(digest)?;
        (get_current_timestamp() < expires && Arc::ptr_eq(&keys, &self.keys.current()?))
            .then_some(identity)
    }

    async fn verify(&self, token: &[u8], jwt: &Jwt) -> Result<Verified, Refusal> {
        let lacks_the_key = |outcome: &Result<_, _>| {
            outcome.as_ref().is_err_and(|refusal| [UNKNOWN_KEY, NO_KEYS].contains(refusal))
        };
        let mut keys = self.keys_that_signed(token, jwt);
        if let (true, Keys::Discovered(discovery)) = (lacks_the_key(&keys), &self.keys) {
            let is_answering = discovery.refreshed().await;
            keys = self.keys_that_signed(token, jwt);
            if lacks_the_key(&keys) && !is_answering {
                // Check the claims first, so that this issuer's outage does not block another
                // identity's token.
                claims::identity_in(jwt, &self.provider, &self.settings)?;
                return Err(Refusal::Unavailable("the issuer's keys cannot be fetched"));
            }
        }
        Ok(Verified {
            keys: keys?,
            identity: claims::identity_in(jwt, &self.provider, &self.settings)?,
            expires: jwt.expires(),
        })
    }

    /// The current keys, if one of them signed the token and its times hold.
    fn keys_that_signed(&self, token: &[u8], jwt: &Jwt) -> Result<Arc<KeySet>, Refusal> {
        let keys = self.keys.current().filter(|keys| !keys.is_empty()).ok_or(NO_KEYS)?;
        let mut rules = Validation::new(jwt.header.alg);
        rules.set_issuer(&[&self.settings.issuer]);
        rules.set_required_spec_claims(&["exp", "iss"]);
        // The audience may be in another claim, so it is checked with the claims.
        (rules.validate_aud, rules.validate_nbf, rules.leeway) = (false, true, CLOCK_SKEW_SECONDS);
        rules.reject_tokens_expiring_in_less_than = CLOCK_SKEW_SECONDS;

        // A key with the token's `kid` gives a final answer. If there is none, the issuer may have
        // a new key.
        let mut refusal = UNKNOWN_KEY;
        for key in keys.fitting(&jwt.header) {
            let Err(error) = jsonwebtoken::decode::<IgnoredAny>(token, key, &rules) else {
                return Ok(Arc::clone(&keys));
            };
            let cause = match error.kind() {
                ErrorKind::ExpiredSignature => "the token has expired",
                ErrorKind::ImmatureSignature => "the token is not valid yet",
                ErrorKind::MissingRequiredClaim(_) => {
                    "the token lacks `exp`, or it is not a number"
                }
                ErrorKind::InvalidClaimFormat(_) => "the token's `nbf` is not a number",
                _ if jwt.header.kid.is_none() => continue,
                _ => {
                    refusal = Refusal::wrong("the token is malformed, or its signature is wrong");
                    continue;
                }
            };
            return Err(Refusal::wrong(cause));
        }
        Err(refusal)
    }
}
