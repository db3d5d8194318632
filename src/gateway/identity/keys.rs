//! An issuer's public keys.

use std::path::Path;

use jsonwebtoken::{AlgorithmFamily, DecodingKey, Header, jwk::Jwk};
use serde::Deserialize;
use serde_json::Value;

use crate::{
    format::{Diagnostic, encoding::decode},
    source::SourceError,
};

pub(super) struct KeySet(Vec<Key>);

struct Key {
    id: Option<String>,
    /// The only one that it may be used with, if it names one.
    algorithm: Option<Value>,
    key: DecodingKey,
}

impl KeySet {
    /// Keys that cannot verify a signature are passed over, as a set may hold any kind.
    pub(super) fn parse(json: &[u8]) -> Result<Self, &'static str> {
        #[derive(Deserialize)]
        struct Set {
            keys: Vec<Value>,
        }
        let usable = |jwk: Value| {
            let key = DecodingKey::from_jwk(&Jwk::deserialize(&jwk).ok()?).ok()?;
            // With a shared secret, whoever can verify a token can forge one.
            let signs = key.family() != AlgorithmFamily::Hmac
                && jwk.get("use").is_none_or(|purpose| purpose == "sig");
            signs.then(|| Key {
                id: jwk["kid"].as_str().map(Into::into),
                algorithm: jwk.get("alg").cloned(),
                key,
            })
        };
        let set: Set = serde_json::from_slice(json)
            .map_err(|_| "this is not a JSON Web Key Set, with `keys`")?;
        Ok(Self(set.keys.into_iter().filter_map(usable).collect()))
    }

    pub(super) fn parse_file(path: &Path, bytes: &[u8]) -> Result<Self, SourceError> {
        let invalid = |cause: &str| {
            SourceError::invalid(vec![Diagnostic::error(path.display().to_string(), cause)])
        };
        let text = decode(bytes).map_err(|fault| invalid(&fault.message))?;
        let keys = Self::parse(text.as_bytes()).map_err(invalid)?;
        if keys.0.is_empty() {
            Err(invalid("it has no public RSA, EC or Ed25519 key for signatures"))
        } else {
            Ok(keys)
        }
    }

    /// Those that could have signed a token with this header.
    pub(super) fn fitting<'a>(
        &'a self,
        header: &'a Header,
    ) -> impl Iterator<Item = &'a DecodingKey> {
        let algorithm = serde_json::to_value(header.alg).ok();
        let fits = move |key: &&Key| {
            (header.kid.is_none() || key.id.is_none() || key.id == header.kid)
                && key.key.family().algorithms().contains(&header.alg)
                && (key.algorithm.is_none() || key.algorithm == algorithm)
        };
        self.0.iter().filter(fits).map(|key| &key.key)
    }
}
