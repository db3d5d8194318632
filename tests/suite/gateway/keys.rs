//! An issuer's keys, from a file and from discovery.

use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use rustix::process::Signal;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use serde_json::json;

use super::*;

const READ: &str = "GET /maven/lib/a";

type Published = Arc<Mutex<Option<String>>>;

/// It answers 503 while nothing is published.
fn issuer(keys: &Published, tls: Option<rustls::ServerConfig>) -> Peer {
    let published = Arc::clone(keys);
    Peer::start_with(tls, move |url, path| match (path, published.lock().unwrap().clone()) {
        (_, None) => (503, "text/plain", String::new()),
        ("/keys", Some(keys)) => (200, "application/json", keys),
        _ => (
            200,
            "application/json",
            json!({"issuer": url, "jwks_uri": format!("{url}/keys")}).to_string(),
        ),
    })
}

fn discovering(issuer: &Peer, more: &str) -> String {
    format!(
        "identities: [{{type: oidc, issuer: '{}', audience: registry, {more}}}]\n{FILES_MOUNT}",
        issuer.url
    )
}

#[tokio::test]
async fn discovered_keys_rotate_outlast_an_outage_and_are_fetched_at_a_bounded_rate() {
    let (first, second, keys) = (Signer::new("first"), Signer::new("second"), Published::default());
    let issuer = issuer(&keys, None);
    let config = discovering(&issuer, "");
    let gateway = Gateway::start(&config).await;
    let good = claims(&issuer.url, json!({}));
    assert_eq!(gateway.status(READ, &first.bearer(&good)).await, 503);
    assert_has(
        &gateway.comes_to_be_stale("issuer").await,
        &[&issuer.url, "never been fetched", "503"],
    );
    *keys.lock().unwrap() = Some(first.keys());
    gateway.comes_to(200, READ, &first.bearer(&good)).await;
    gateway.pdp_status().exits(0);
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

#[tokio::test]
async fn a_discovered_set_with_no_usable_key_admits_nobody_but_other_replies_change_nothing() {
    for emptied in [r#"{"keys": []}"#, r#"{"keys": [{"kty": "RSA"}]}"#] {
        let signer = Signer::new("a");
        let keys = Arc::new(Mutex::new(Some(signer.keys())));
        let issuer = issuer(&keys, None);
        let gateway = Gateway::start(&discovering(&issuer, "")).await;
        let token = signer.bearer(&claims(&issuer.url, json!({})));
        gateway.server.logs("key 2 (`a`) is skipped: it is a shared secret").await;
        assert_eq!(gateway.status(READ, &token).await, 200);

        for (reply, cause) in [
            ("[[]]", "no list `keys`"),
            ("<html>", "not valid JSON"),
            (r#"{"keys": [], "keys": []}"#, "`keys` twice"),
        ] {
            *keys.lock().unwrap() = Some(reply.into());
            gateway.server.signal(Signal::HUP);
            gateway.server.logs(cause).await;
            assert_eq!(gateway.status(READ, &token).await, 200);
        }

        *keys.lock().unwrap() = Some(emptied.into());
        gateway.server.signal(Signal::HUP);
        gateway.comes_to(401, READ, &token).await;
        assert_has(&gateway.pdp_status().exits(0).stderr, &["no usable key"]);
    }
}

#[tokio::test]
async fn discovery_takes_a_private_ca_and_a_bearer_token_that_rotates() {
    let (signer, authority) = (Signer::new("a"), pki::Authority::new("cluster"));
    let leaf = authority.issue("127.0.0.1");
    let provider = rustls::crypto::aws_lc_rs::default_provider().into();
    let tls = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(
            vec![CertificateDer::from_pem_slice(leaf.certificate.as_bytes()).unwrap()],
            PrivateKeyDer::from_pem_slice(leaf.key.as_bytes()).unwrap(),
        );
    let issuer = issuer(&Arc::new(Mutex::new(Some(signer.keys()))), Some(tls.unwrap()));
    let dir = Gateway::files(&discovering(&issuer, "ca_file: ca.crt, bearer_token_file: token"));
    dir.write("ca.crt", "no certificate");
    assert_has(&dir.pdp("validate --gateway gateway.yaml").exits(1).stderr, &["ca.crt: error"]);
    dir.write("ca.crt", pki::Authority::new("other").pem());
    dir.write("token", "S3C-first\n");
    let gateway = Gateway::serve(dir, &[]).await;
    assert_has(&gateway.comes_to_be_stale("issuer").await, &["certificate"]);
    assert!(issuer.requests.lock().unwrap().is_empty());

    gateway.dir.write_by_rename("token", "S3C-second\n");
    gateway.dir.write_by_rename("ca.crt", authority.pem());
    gateway.comes_to(200, READ, &signer.bearer(&claims(&issuer.url, json!({})))).await;
    let requests = issuer.requests.lock().unwrap();
    assert!(requests.len() >= 2 && requests.iter().all(|it| it.contains("Bearer S3C-second")));
    assert!(!gateway.server.log().contains("S3C"));
}

#[tokio::test]
async fn a_key_is_read_however_its_numbers_are_written_or_else_skipped_with_the_cause() {
    let signer = Signer::new("a");
    let x = BASE64_URL_SAFE_NO_PAD.decode(signer.key()["x"].as_str().unwrap()).unwrap();
    for (changes, warning) in [
        (json!({"x": BASE64_STANDARD.encode(&x)}), ""),
        (json!({"x": BASE64_URL_SAFE_NO_PAD.encode([&[0], &x[..]].concat())}), ""),
        (json!({"alg": null, "use": "sig", "key_ops": ["verify"], "x5c": 7}), ""),
        (json!({"x": "!"}), "missing or malformed"),
        (json!({"crv": "P-521"}), "not an RSA, P-256"),
        (json!({"alg": "RS256"}), "its `alg`"),
        (json!({"key_ops": ["encrypt"]}), "not for signatures"),
        (json!({"use": "enc"}), "for encryption"),
        (json!({"kty": "RSA", "n": BASE64_STANDARD.encode([255; 128]), "e": "AQAB"}), "2,048"),
    ] {
        let mut key = signer.key();
        key.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        let identity = "{type: oidc, issuer: idp, audience: registry, jwks_file: keys.json}";
        let dir = Gateway::files(&format!("identities: [{identity}]\n{FILES_MOUNT}"));
        dir.write("keys.json", json!({"keys": [key]}).to_string());
        let is_skipped = !warning.is_empty();
        let validated = dir.pdp("validate --gateway gateway.yaml --strict");
        assert_has(&validated.exits(is_skipped.into()).stderr, &[warning]);
        let gateway = Gateway::serve(dir, &[]).await;
        let status = gateway.status(READ, &signer.bearer(&claims("idp", json!({})))).await;
        assert_eq!(status, if is_skipped { 401 } else { 200 }, "{changes}");
    }
}
