//! The tokens of Docker's sign-in flow.
//!
//! A token grants nothing by itself. It holds an encrypted [`Proof`] of the credential that it was
//! issued for, which is checked again for each request. So a token stops working as soon as its
//! password or its issuer's key does.

pub(super) mod endpoint;
mod seal;

use std::{path::PathBuf, sync::Arc};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jsonwebtoken::get_current_timestamp;
use seal::Keys;

use super::{
    Refusal,
    config::Mount,
    identity::{Authorization, Proof},
};
use crate::{
    reload::secrets::{Reloads, Secret},
    source::SourceError,
};

const LIFETIME_SECONDS: u64 = 300;

/// Tells these tokens from an issuer's, and gives their format's version.
const PREFIX: &str = "pdp1_";

pub(super) struct DockerTokens(KeySource);

enum KeySource {
    /// Only this process accepts the tokens.
    Own(Keys),
    Shared(Secret<Keys>),
}

impl DockerTokens {
    pub(super) fn start(
        key_file: Option<PathBuf>,
        reloads: &Arc<Reloads>,
    ) -> Result<Self, SourceError> {
        Ok(Self(match key_file {
            Some(path) => KeySource::Shared(Keys::follow(path, Arc::clone(reloads))?),
            None => KeySource::Own(Keys::random()?),
        }))
    }

    pub(super) fn key_file(&self) -> Option<&Secret<impl Send + Sync + 'static>> {
        match &self.0 {
            KeySource::Shared(file) => Some(file),
            KeySource::Own(_) => None,
        }
    }

    fn with_keys<T>(&self, work: impl FnOnce(&Keys) -> T) -> T {
        match &self.0 {
            KeySource::Own(keys) => work(keys),
            KeySource::Shared(file) => work(&file.current()),
        }
    }

    fn issue(&self, proof: &Proof, expires: u64) -> Option<String> {
        let end = expires.to_be_bytes();
        let content = match proof {
            Proof::Nobody => [&end[..], b"n"].concat(),
            Proof::Password { user, fingerprint } => {
                [&end[..], b"p", fingerprint, user.as_bytes()].concat()
            }
            Proof::Token(token) => [&end[..], b"t", token].concat(),
        };
        let sealed = self.with_keys(|keys| keys.seal(content))?;
        Some(format!("{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(sealed)))
    }

    /// `None` if the `Authorization` header holds some other credential.
    pub(super) fn open(&self, header: &[u8], mount: &Mount) -> Option<Result<Proof, Refusal>> {
        let encoded = Authorization::token_in(header)?.strip_prefix(PREFIX.as_bytes())?;
        Some(match mount.token_url {
            Some(_) => self.proof_in(encoded),
            None => {
                Err(Refusal::wrong("a token from /token works only on a mount with `token_url`"))
            }
        })
    }

    fn proof_in(&self, encoded: &[u8]) -> Result<Proof, Refusal> {
        const FOREIGN: Refusal = Refusal::wrong(
            "the token from /token is damaged, or was encrypted with another key; replicas need the same --gateway-token-key-file",
        );
        let sealed = BASE64_URL_SAFE_NO_PAD.decode(encoded).map_err(|_| FOREIGN)?;
        let content = self.with_keys(|keys| keys.open(&sealed)).ok_or(FOREIGN)?;
        let (end, content) = content.split_first_chunk().ok_or(FOREIGN)?;
        if get_current_timestamp() >= u64::from_be_bytes(*end) {
            return Err(Refusal::wrong("the token from /token has expired"));
        }
        match content {
            [b'n'] => Ok(Proof::Nobody),
            [b'p', rest @ ..] => {
                let (fingerprint, user) = rest.split_first_chunk().ok_or(FOREIGN)?;
                let user = str::from_utf8(user).map_err(|_| FOREIGN)?.to_owned();
                Ok(Proof::Password { user, fingerprint: *fingerprint })
            }
            [b't', token @ ..] => Ok(Proof::Token(token.to_vec())),
            _ => Err(FOREIGN),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_ends_with_its_time() {
        let tokens = DockerTokens::start(None, &Arc::default()).unwrap();
        let open = |expires| {
            let token = tokens.issue(&Proof::Nobody, expires).unwrap();
            tokens.proof_in(&token.as_bytes()[PREFIX.len()..]).map(drop)
        };
        assert_eq!(open(get_current_timestamp() + 60), Ok(()));
        assert_eq!(
            open(get_current_timestamp()),
            Err(Refusal::wrong("the token from /token has expired"))
        );
    }
}
