//! An issuer's public keys.

use std::{ops::RangeInclusive, path::Path};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, DecodingKey, Header};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::Value;

use crate::{
    format::{Diagnostic, Position, Severity, encoding::decode},
    reload::secrets::Reading,
    source::SourceError,
    text::quote,
};

/// 2,048 to 8,192 bits, which is what the verifier takes.
const RSA_BYTES: RangeInclusive<usize> = 256..=1024;

const MAX_WARNINGS: usize = 100;

#[derive(Default)]
pub(in crate::gateway::identity) struct KeySet(Vec<Key>);

/// Unlike a JSON value, this refuses a repeated `keys`.
#[derive(Deserialize)]
struct OneList {
    #[serde(rename = "keys")]
    _keys: IgnoredAny,
}

struct Key {
    id: Option<String>,
    /// Those that it may be used with.
    algorithms: Vec<Algorithm>,
    key: DecodingKey,
}

impl KeySet {
    /// A set with no usable key is still a set, which admits nobody. `place` names it in warnings.
    pub(super) fn parse(place: &str, bytes: &[u8]) -> Result<(Self, Vec<Diagnostic>), Diagnostic> {
        let text = decode(bytes)
            .map_err(|fault| Diagnostic::error(place, fault.message).at(fault.position))?;
        let not_a_set =
            |why: &str| Diagnostic::error(place, format!("this is not a JSON Web Key Set: {why}"));
        let set: Value = serde_json::from_str(&text).map_err(|error| {
            let (line, column) = (error.line().max(1) as u32, error.column().max(1) as u32);
            not_a_set("it is not valid JSON").at(Position { line, column })
        })?;
        let listed = set["keys"].as_array().ok_or_else(|| not_a_set("it has no list `keys`"))?;
        serde_json::from_str::<OneList>(&text).map_err(|_| not_a_set("it has `keys` twice"))?;

        let (mut keys, mut findings) = (Vec::new(), Vec::new());
        for (number, jwk) in (1..).zip(listed) {
            let id = jwk["kid"].as_str().map(|id| format!(" ({})", quote(id))).unwrap_or_default();
            let (severity, finding) = match Key::parse(jwk) {
                // Issuers list these beside their signing keys as a matter of course.
                _ if is_for_encryption(jwk) => {
                    (Severity::Note, "is skipped: it is for encryption".into())
                }
                Err(cause) => (Severity::Warning, format!("is skipped: {cause}")),
                Ok(key) if jwk.get("d").is_some() => {
                    keys.push(key);
                    (Severity::Warning, "includes its private key, with which anyone who reads it can sign tokens; list only public keys".into())
                }
                Ok(key) => {
                    keys.push(key);
                    continue;
                }
            };
            if findings.len() < MAX_WARNINGS {
                findings.push(Diagnostic::new(
                    severity,
                    place,
                    format!("key {number}{id} {finding}"),
                ));
            }
        }
        if keys.is_empty() {
            let message =
                "it has no usable key for signatures, so no token of this issuer is accepted";
            findings.insert(0, Diagnostic::warning(place, message));
        }
        Ok((Self(keys), findings))
    }

    pub(in crate::gateway::identity) fn read_file(path: &Path, bytes: &[u8]) -> Reading<Self> {
        match Self::parse(&path.display().to_string(), bytes) {
            Ok((keys, warnings)) => Reading::of(keys, warnings),
            Err(error) => Reading::failed(SourceError::invalid(vec![error])),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Those that could have signed a token with this header.
    pub(super) fn fitting<'a>(
        &'a self,
        header: &'a Header,
    ) -> impl Iterator<Item = &'a DecodingKey> {
        let fits = move |key: &&Key| {
            (header.kid.is_none() || key.id.is_none() || key.id == header.kid)
                && key.algorithms.contains(&header.alg)
        };
        self.0.iter().filter(fits).map(|key| &key.key)
    }
}

fn is_for_encryption(jwk: &Value) -> bool {
    jwk["use"] == "enc"
}

impl Key {
    fn parse(jwk: &Value) -> Result<Self, &'static str> {
        let verifies = |operations: &Vec<Value>| {
            operations.is_empty()
                || operations.iter().any(|it| it == "verify" || it == "sig" || it == "sign")
        };
        if !(jwk["use"].is_null() || jwk["use"] == "sig")
            || !jwk["key_ops"].as_array().is_none_or(verifies)
        {
            return Err("its `use` or `key_ops` is not for signatures");
        }
        let (key, mut algorithms) = public_key(jwk)?;
        if let Some(named) = jwk.get("alg").filter(|named| !named.is_null()) {
            algorithms.retain(|own| serde_json::to_value(own).is_ok_and(|own| own == *named));
        }
        if algorithms.is_empty() {
            return Err("its `alg` is not a signature algorithm for a key of its type");
        }
        Ok(Self { id: jwk["kid"].as_str().map(Into::into), algorithms, key })
    }
}

fn public_key(jwk: &Value) -> Result<(DecodingKey, Vec<Algorithm>), &'static str> {
    let on_curve = |size, algorithm| {
        let point = [vec![4], coordinate(jwk, "x", size)?, coordinate(jwk, "y", size)?].concat();
        Ok((DecodingKey::from_ec_der(&point), vec![algorithm]))
    };
    match (jwk["kty"].as_str().unwrap_or_default(), jwk["crv"].as_str().unwrap_or_default()) {
        ("RSA", _) => {
            let (modulus, exponent) = (number(jwk, "n")?, number(jwk, "e")?);
            if !RSA_BYTES.contains(&modulus.len()) {
                return Err("an RSA key needs 2,048 to 8,192 bits");
            }
            let key = DecodingKey::from_rsa_raw_components(&modulus, &exponent);
            let algorithms = key.family().algorithms().to_vec();
            Ok((key, algorithms))
        }
        ("EC", "P-256") => on_curve(32, Algorithm::ES256),
        ("EC", "P-384") => on_curve(48, Algorithm::ES384),
        ("OKP", "Ed25519") => {
            let point =
                Some(bytes(jwk, "x")?).filter(|point| point.len() == 32).ok_or(MALFORMED)?;
            Ok((DecodingKey::from_ed_der(&point), vec![Algorithm::EdDSA]))
        }
        ("oct", _) => {
            Err("it is a shared secret, so anyone who can verify a token could also forge one")
        }
        _ => Err("it is not an RSA, P-256, P-384 or Ed25519 key"),
    }
}

const MALFORMED: &str = "one of its numbers (`n`, `e`, `x` or `y`) is missing or malformed";

/// Issuers also pad these, wrap them, or use Base64's other alphabet.
fn bytes(jwk: &Value, name: &str) -> Result<Vec<u8>, &'static str> {
    let text = jwk[name].as_str().ok_or(MALFORMED)?.replace('+', "-").replace('/', "_");
    let text = text.replace(|c: char| c == '=' || c.is_ascii_whitespace(), "");
    BASE64_URL_SAFE_NO_PAD.decode(text).map_err(|_| MALFORMED)
}

/// Without the leading zero that Java writes for a sign.
fn number(jwk: &Value, name: &str) -> Result<Vec<u8>, &'static str> {
    let digits: Vec<_> = bytes(jwk, name)?.into_iter().skip_while(|byte| *byte == 0).collect();
    if digits.is_empty() { Err(MALFORMED) } else { Ok(digits) }
}

fn coordinate(jwk: &Value, name: &str, size: usize) -> Result<Vec<u8>, &'static str> {
    let digits = number(jwk, name)?;
    Ok([vec![0; size.checked_sub(digits.len()).ok_or(MALFORMED)?], digits].concat())
}
