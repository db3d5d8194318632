use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, EncodingKey, Header, get_current_timestamp};
use serde_json::json;

use super::*;

const READ: &str = "GET /maven/lib/a";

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
    let settings = "user_claim: email, user_prefix: 'idp:', roles_claim: k8s.io.roles, role_prefix: idp/, claims: {org: [a, 7], protected: True}";
    let gateway = with_keys(&signer, settings).await;
    let good = json!({"email": "kim", "k8s.io": {"roles": ["readers", null]}, "org": "7", "protected": "true"});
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
async fn the_log_names_the_check_that_failed_however_the_token_is_sent() {
    let signer = Signer::new("a");
    let gateway = with_keys(&signer, "claim_patterns: {sub: [k*m, x]}").await;
    let with = |changes| signer.sign(&claims("idp", changes));
    let typed = |kind: &str| {
        let header = Header { typ: Some(kind.into()), ..signer.header() };
        jsonwebtoken::encode(&header, &claims("idp", json!({})), &signer.0).unwrap()
    };
    let good = with(json!({}));
    let logout = json!({"http://schemas.openid.net/event/backchannel-logout": {}});
    for (token, cause) in [
        (good.clone(), ""),
        (typed("at+jwt"), ""),
        (typed("logout+jwt"), "logout token"),
        (typed("application/Logout+JWT"), "logout token"),
        (with(json!({"events": logout})), "logout token"),
        (with(json!({"cnf": {"jkt": "x"}})), "`cnf`"),
        (with(json!({"exp": 1000})), "expired"),
        (with(json!({"aud": "other"})), "another audience"),
        (with(json!({"iss": "elsewhere"})), "not the `issuer` of any identity"),
        (with(json!({"sub": "kimberly"})), "`sub` that `claim_patterns` requires"),
        (Signer::new("b").sign(&claims("idp", json!({}))), "not signed with a key"),
        (good.rsplit_once('.').unwrap().0.into(), "cut short"),
    ] {
        let spellings = [
            format!("Bearer {token}"),
            token.clone(),
            basic("", &token),
            basic("x", &format!("{token}\n")),
        ];
        for authorization in spellings {
            let (status, lines) = gateway.logged(READ, &[("authorization", &authorization)]).await;
            assert_eq!(status, if cause.is_empty() { 200 } else { 401 }, "{cause}");
            assert_has(lines[0]["gateway"]["cause"].as_str().unwrap_or_default(), &[cause]);
        }
    }
}

#[tokio::test]
async fn roles_and_numbers_are_taken_as_the_issuer_wrote_them() {
    let signer = Signer::new("a");
    for (prefix, more, user, roles) in [
        (
            "p/",
            r#""sub": 110169484474386276334, "g": [7, 1.10, true, {}]"#,
            "110169484474386276334",
            json!(["p/7", "p/1.10"]),
        ),
        ("p/", r#""sub": "a", "g": ["/dev/ops", "x"]"#, "a", json!(["p/dev/ops", "p/x"])),
        ("''", r#""sub": "a", "g": "/dev""#, "a", json!(["/dev", "dev"])),
        ("p/", r#""sub": "a", "g": {"dev": {"1": "x"}, "admin": false}"#, "a", json!(["p/dev"])),
    ] {
        let gateway = with_keys(&signer, &format!("roles_claim: g, role_prefix: {prefix}")).await;
        let text = format!(r#"{{"iss": "idp", "aud": "registry", "exp": 4102444800, {more}}}"#);
        let token = signer.sign(&serde_json::value::RawValue::from_string(text).unwrap());
        let (_, lines) = gateway.logged(READ, &[("authorization", &token)]).await;
        assert_eq!(lines[0]["subject"], json!({"user": user, "auth_type": "oidc", "roles": roles}));
    }
}
