use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, EncodingKey, Header, get_current_timestamp, jwk::Jwk};
use serde_json::json;

use super::*;

const READ: &str = "GET /maven/lib/a";

struct Signer(EncodingKey, &'static str);

impl Signer {
    fn new(id: &'static str) -> Self {
        Self(
            EncodingKey::from_ec_der(
                &rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256)
                    .unwrap()
                    .serialize_der(),
            ),
            id,
        )
    }

    fn keys(&self) -> String {
        let mut key = Jwk::from_encoding_key(&self.0, Algorithm::ES256).unwrap();
        key.common.key_id = Some(self.1.into());
        json!({"keys": [{"kty": "new"}, {"kty": "oct", "k": "c2VjcmV0", "kid": self.1}, key]})
            .to_string()
    }

    fn sign(&self, claims: &Value) -> String {
        let header = Header { kid: Some(self.1.into()), ..Header::new(Algorithm::ES256) };
        jsonwebtoken::encode(&header, claims, &self.0).unwrap()
    }

    fn bearer(&self, claims: &Value) -> String {
        format!("Bearer {}", self.sign(claims))
    }
}

/// A null in `changes` removes the claim.
fn claims(issuer: &str, changes: Value) -> Value {
    let mut claims = json!({"iss": issuer, "aud": ["registry"], "sub": "kim", "exp": get_current_timestamp() + 600});
    let fields = claims.as_object_mut().unwrap();
    fields.extend(changes.as_object().unwrap().clone());
    fields.retain(|_, value| !value.is_null());
    claims
}

async fn with_keys(signer: &Signer, settings: &str) -> Gateway {
    let identity = format!(
        "{{type: oidc, issuer: idp, audience: registry, jwks_file: keys.json, {settings}}}"
    );
    let dir = Gateway::files(&format!("identities: [{identity}]\n{FILES_MOUNT}"));
    dir.write("keys.json", signer.keys());
    dir.write("p/roles/idp/readers.yaml", READS_LIB);
    Gateway::serve(dir, &[]).await
}

#[tokio::test]
async fn a_token_is_checked_in_every_part() {
    let (signer, now) = (Signer::new("a"), get_current_timestamp());
    let gateway = with_keys(&signer, "auth_type: idp").await;
    let good = claims("idp", json!({}));
    assert_eq!(gateway.status(READ, &signer.bearer(&good)).await, 200);
    assert_eq!(gateway.status(READ, &basic("root", &signer.sign(&good))).await, 200);
    assert_eq!(gateway.status("PUT /maven/lib/a", &basic("root", &signer.sign(&good))).await, 403);

    let flaws = [
        json!({"exp": now - 2}),
        json!({"exp": null}),
        json!({"exp": "never"}),
        json!({"nbf": now + 300}),
        json!({"aud": "other"}),
        json!({"aud": null}),
        json!({"aud": []}),
        json!({"aud": 1}),
        json!({"iss": "idp/"}),
        json!({"sub": "anonymous"}),
        json!({"sub": ""}),
        json!({"sub": ["kim"]}),
    ];
    let encoded = |part: Value| BASE64_URL_SAFE_NO_PAD.encode(part.to_string());
    let shared_secret = Header { kid: Some("a".into()), ..Header::new(Algorithm::HS256) };
    let forgeries = [
        Signer::new("a").sign(&good),
        Signer::new("b").sign(&good),
        format!("{}.{}.", encoded(json!({"alg": "none"})), encoded(good.clone())),
        jsonwebtoken::encode(&shared_secret, &good, &EncodingKey::from_secret(b"secret").unwrap())
            .unwrap(),
    ];
    for token in flaws.map(|flaw| signer.sign(&claims("idp", flaw))).iter().chain(&forgeries) {
        let (status, lines) =
            gateway.logged(READ, &[("authorization", &format!("Bearer {token}"))]).await;
        assert_eq!((status, &lines[0]["reason"]), (401, &"wrong_credentials".into()), "{token}");
    }
    assert!(!(gateway.dir.read("decisions") + &gateway.server.log()).contains("eyJ"));
}

#[tokio::test]
async fn a_remembered_token_ends_with_its_time_and_with_its_key() {
    let signer = Signer::new("a");
    let gateway = with_keys(&signer, "auth_type: idp").await;
    let brief = signer.bearer(&claims("idp", json!({"exp": get_current_timestamp() + 4})));
    let lasting = signer.bearer(&claims("idp", json!({})));
    assert_eq!(
        (gateway.status(READ, &brief).await, gateway.status(READ, &lasting).await),
        (200, 200)
    );
    gateway.comes_to(401, READ, &brief).await;
    gateway.dir.write("keys.json", Signer::new("b").keys());
    gateway.comes_to(401, READ, &lasting).await;
}

#[tokio::test]
async fn claims_give_the_user_and_its_roles_and_may_be_required() {
    let signer = Signer::new("a");
    let settings = "user_claim: email, user_prefix: 'idp:', roles_claim: k8s.io.roles, role_prefix: idp/, claims: {org: [a, 7], protected: true}";
    let gateway = with_keys(&signer, settings).await;
    let good = json!({"email": "kim", "k8s.io": {"roles": ["readers", 1]}, "org": "7", "protected": "true"});
    let token = |key: &str, value: Value| {
        let mut changes = good.clone();
        changes[key] = value;
        signer.bearer(&claims("idp", changes))
    };
    let (status, lines) =
        gateway.logged(READ, &[("authorization", &token("org", json!(["x", "a"])))]).await;
    assert_eq!(
        (status, &lines[0]["subject"]),
        (200, &json!({"user": "idp:kim", "auth_type": "oidc", "roles": ["idp/readers"]}))
    );
    for (key, value, status) in [
        ("k8s.io", Value::Null, 403),
        ("k8s.io", json!({"roles": vec!["readers"; 1001]}), 401),
        ("org", json!("b"), 401),
        ("protected", Value::Null, 401),
        ("email_verified", json!(false), 401),
        ("email_verified", json!(true), 200),
    ] {
        assert_eq!(gateway.status(READ, &token(key, value)).await, status, "{key}");
    }
}

#[tokio::test]
async fn discovered_keys_rotate_outlast_an_outage_and_are_fetched_at_a_bounded_rate() {
    let (first, second) = (Signer::new("first"), Signer::new("second"));
    let keys = Arc::new(Mutex::new(None));
    let published = Arc::clone(&keys);
    let issuer = Peer::start(move |url, path| match (path, published.lock().unwrap().clone()) {
        (_, None) => (503, "text/plain", String::new()),
        ("/keys", Some(keys)) => (200, "application/json", keys),
        _ => (
            200,
            "application/json",
            json!({"issuer": url, "jwks_uri": format!("{url}/keys")}).to_string(),
        ),
    });
    let config = format!(
        "identities: [{{type: oidc, issuer: '{}', audience: registry}}]\n{FILES_MOUNT}",
        issuer.url
    );
    let gateway = Gateway::start(&config).await;
    let good = claims(&issuer.url, json!({}));
    assert_eq!(gateway.status(READ, &first.bearer(&good)).await, 503);
    *keys.lock().unwrap() = Some(first.keys());
    gateway.comes_to(200, READ, &first.bearer(&good)).await;
    *keys.lock().unwrap() = Some(second.keys());
    gateway.comes_to(200, READ, &second.bearer(&good)).await;
    assert_eq!(gateway.status(READ, &first.bearer(&good)).await, 401);

    *keys.lock().unwrap() = None;
    for _ in 0..100 {
        assert_ne!(gateway.status(READ, &first.bearer(&good)).await, 200);
    }
    assert!(issuer.requests.lock().unwrap().len() < 20);
    gateway.dir.write("gateway.yaml", config.replace("/maven/", "/moved/"));
    gateway.comes_to(200, "GET /moved/lib/a", &second.bearer(&good)).await;
}
