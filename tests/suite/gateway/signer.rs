//! An issuer's key, and tokens signed with it.

use jsonwebtoken::{Algorithm, EncodingKey, Header, get_current_timestamp, jwk::Jwk};
use serde_json::{Value, json};

pub struct Signer(pub EncodingKey, &'static str);

impl Signer {
    pub fn new(id: &'static str) -> Self {
        let pair = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
        Self(EncodingKey::from_ec_der(&pair.serialize_der()), id)
    }

    pub fn key(&self) -> Value {
        let mut key = Jwk::from_encoding_key(&self.0, Algorithm::ES256).unwrap();
        key.common.key_id = Some(self.1.into());
        json!(key)
    }

    /// With two keys that cannot be used.
    pub fn keys(&self) -> String {
        json!({"keys": [{"kty": "new"}, {"kty": "oct", "k": "c2VjcmV0", "kid": self.1}, self.key()]})
            .to_string()
    }

    pub fn header(&self) -> Header {
        Header { kid: Some(self.1.into()), ..Header::new(Algorithm::ES256) }
    }

    pub fn sign(&self, claims: &impl serde::Serialize) -> String {
        jsonwebtoken::encode(&self.header(), claims, &self.0).unwrap()
    }

    pub fn bearer(&self, claims: &Value) -> String {
        format!("Bearer {}", self.sign(claims))
    }
}

/// A null in `changes` removes the claim.
pub fn claims(issuer: &str, changes: Value) -> Value {
    let mut claims = json!({"iss": issuer, "aud": ["registry"], "sub": "kim", "exp": get_current_timestamp() + 600});
    let fields = claims.as_object_mut().unwrap();
    fields.extend(changes.as_object().unwrap().clone());
    fields.retain(|_, value| !value.is_null());
    claims
}
