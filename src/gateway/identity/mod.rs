//! Finds out who sent a request. Wrong credentials are refused, and never treated as anonymous.

mod authorization;
mod htpasswd;
mod oidc;
mod passwords;
mod sources;
mod user;

use std::sync::Arc;

pub(super) use authorization::{Authorization, Basic};
pub(super) use htpasswd::Hashers;
use oidc::{Issuer, Rejection};
use passwords::PasswordFile;
pub(super) use sources::Starter;
pub(crate) use sources::check_files;
use user::Credential;
pub(super) use user::{Identity, Proof};

use super::{
    Refusal,
    config::{Listed, Method, Provider},
};
use crate::{reload::secrets::Condition, source::SourceError};

#[derive(Clone, Default)]
pub(super) struct Identities {
    passwords: Vec<PasswordFile>,
    issuers: Vec<Arc<Issuer>>,
}

impl Identities {
    /// Builds the next version. It reuses files and keys that are loaded already, in case they are
    /// unreachable now.
    pub(super) fn replaced_by(
        &self,
        providers: Vec<Provider>,
        starter: &Starter,
    ) -> Result<Self, SourceError> {
        let mut next = Self::default();
        for provider in providers {
            match provider.method.clone() {
                Method::Htpasswd(path) => {
                    let mut known = next.passwords.iter().chain(&self.passwords);
                    let entries = match known.find(|file| file.path == path) {
                        Some(file) => Arc::clone(&file.entries),
                        None => starter.passwords(&path)?,
                    };
                    next.passwords.push(PasswordFile { provider, path, entries });
                }
                Method::Oidc(oidc) => {
                    let mut known = next.issuers.iter().chain(&self.issuers);
                    let keys = match known.find(|issuer| issuer.settings.keys == oidc.keys) {
                        Some(issuer) => issuer.keys.clone(),
                        None => starter.keys(&oidc.keys)?,
                    };
                    next.issuers.push(Issuer::new(provider, *oidc, keys).into());
                }
            }
        }
        Ok(next)
    }

    /// For a gateway file with errors: removes the identities that it no longer lists, or returns
    /// `None` if there are none. Nothing is added, since bad indentation can cut `claims` off an
    /// entry that then looks valid.
    pub(super) fn without_unlisted(&self, listed: &[Listed]) -> Option<Self> {
        let could_be = |entry: &Listed, own: &Provider| match &entry.provider {
            Some(provider) if self.providers().any(|running| running == provider) => {
                provider == own
            }
            _ => entry.origin.as_ref().is_none_or(|origin| *origin == own.origin()),
        };
        let is_listed = |own: &Provider| listed.iter().any(|entry| could_be(entry, own));
        let mut left = self.clone();
        left.passwords.retain(|file| is_listed(&file.provider));
        left.issuers.retain(|issuer| is_listed(&issuer.provider));
        (!self.providers().all(is_listed)).then_some(left)
    }

    fn providers(&self) -> impl Iterator<Item = &Provider> {
        let of_issuers = self.issuers.iter().map(|issuer| &issuer.provider);
        self.passwords.iter().map(|file| &file.provider).chain(of_issuers)
    }

    pub(super) fn force_reload(&self) {
        self.passwords.iter().for_each(|file| file.entries.force_reload());
        self.issuers.iter().for_each(|issuer| issuer.keys.force_reload());
    }

    /// One for each file and issuer, however many identities name it.
    pub(super) fn conditions(&self) -> Vec<Condition> {
        let of_keys = self.issuers.iter().map(|issuer| issuer.keys.condition());
        let all = self.passwords.iter().map(|file| file.entries.condition()).chain(of_keys);
        let mut conditions = Vec::new();
        for condition in all {
            if !conditions.contains(&condition) {
                conditions.push(condition);
            }
        }
        conditions
    }

    /// Takes an `Authorization` header. `None` is a request without credentials.
    pub(super) async fn identify(
        &self,
        header: &[u8],
        hashers: &Hashers,
    ) -> Result<Option<Arc<Identity>>, Refusal> {
        self.identify_sender(&Authorization::parse(header)?, hashers).await
    }

    /// Checks credentials. Returns a proof for [`Self::recall`], and its expiry time if it has one.
    pub(super) async fn prove(
        &self,
        sent: Authorization<'_>,
        hashers: &Hashers,
    ) -> Result<(Proof, Option<u64>), Refusal> {
        let identity = self.identify_sender(&sent, hashers).await?;
        Ok(match (identity.map(|identity| identity.credential), sent) {
            (
                Some(Credential::Password { fingerprint }),
                Authorization::Basic(Basic { user, .. }),
            ) => (Proof::Password { user, fingerprint }, None),
            (Some(Credential::Token { expires }), sent) => {
                (Proof::Token(sent.token().to_vec()), Some(expires))
            }
            _ => (Proof::Nobody, None),
        })
    }

    /// Who the credentials behind a proof would sign in as now.
    pub(super) async fn recall(&self, proof: Proof) -> Result<Option<Arc<Identity>>, Refusal> {
        Ok(match proof {
            Proof::Nobody => None,
            Proof::Password { user, fingerprint } => {
                Some(passwords::recall(&self.passwords, &user, fingerprint)?)
            }
            Proof::Token(token) => Some(oidc::identify(&self.issuers, &token).await?),
        })
    }

    async fn identify_sender(
        &self,
        sent: &Authorization<'_>,
        hashers: &Hashers,
    ) -> Result<Option<Arc<Identity>>, Refusal> {
        match sent {
            Authorization::Token(token) => Ok(Some(oidc::identify(&self.issuers, token).await?)),
            // This is how skopeo answers a challenge when it has no credentials.
            Authorization::Basic(basic) if basic.user.is_empty() && basic.password.is_empty() => {
                Ok(None)
            }
            Authorization::Basic(basic) => self.identify_basic(basic, hashers).await.map(Some),
        }
    }

    /// A token may be the password of any user name, or of none.
    async fn identify_basic(
        &self,
        basic: &Basic,
        hashers: &Hashers,
    ) -> Result<Arc<Identity>, Refusal> {
        let (token, mut why_no_token) = (basic.password.trim_ascii(), None);
        if oidc::looks_like_a_token(token) || basic.user.is_empty() {
            match oidc::identify(&self.issuers, token).await {
                Err(Rejection::Foreign(cause)) if !basic.user.is_empty() => {
                    why_no_token = Some(cause)
                }
                outcome => return Ok(outcome?),
            }
        }
        let outcome = passwords::identify(&self.passwords, basic, hashers).await;
        outcome.map_err(|refusal| {
            why_no_token.filter(|_| refusal == passwords::WRONG).unwrap_or(refusal)
        })
    }
}
