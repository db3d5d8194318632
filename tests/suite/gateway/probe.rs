//! `probe`, against servers that are no proxy at all. tests/gateway runs it against real proxies.

use super::*;

const MOUNTS: &str = "identities: [{type: oidc, issuer: '${NOT_SET_HERE}', audience: a}]
mounts: [{path: /v2/, kind: oci}, {path: /maven/, kind: files, host: maven.example}]";

fn probe(url: &str, more: &str) -> Output {
    Dir::with(&[("gateway.yaml", MOUNTS)])
        .pdp(format!("probe --gateway gateway.yaml {url} {more}").trim())
}

#[test]
fn an_open_registry_is_unsafe_and_gets_only_reads() {
    let registry = Peer::start(|_, _| (404, "text/plain", String::new()));
    let stdout = probe(&registry.url, "").exits(1).stdout;
    assert_has(
        &stdout,
        &[
            "maven.example/maven/ (files): unsafe",
            "the gateway is not asked",
            "Make the proxy ask",
            "unsafe: 2 of 2 mounts",
        ],
    );
    let requests = registry.requests.lock().unwrap();
    assert!(requests.len() == 2 && requests.iter().all(|head| head.starts_with("GET ")));
    assert_has(&requests[1], &["host: maven.example:"]);
}

#[test]
fn a_reply_that_proves_nothing_is_never_taken_for_sound() {
    for (status, remedy) in [
        (401, "Check that the proxy asks"),
        (403, "Check that the proxy asks"),
        (302, "no redirect"),
        (503, "is running"),
    ] {
        let server = Peer::start(move |_, _| (status, "text/plain", String::new()));
        let report = probe(&server.url, "--format json").exits(2).json();
        assert_eq!(report["result"], "unknown");
        assert_has(report["mounts"][0]["findings"][0]["remedy"].as_str().unwrap(), &[remedy]);
    }
    let plain = Peer::start(|_, _| (200, "text/plain", String::new()));
    assert_has(
        &probe(&plain.url.replace("http:", "https:"), "--timeout 100ms").exits(2).stdout,
        &["got no reply"],
    );
    for url in
        ["registry.example", &format!("{}/v2/", plain.url), &plain.url.replace("//", "//u:S3C@")]
    {
        assert!(!probe(url, "").exits(2).stderr.contains("S3C"));
    }
}

#[tokio::test]
async fn a_probes_request_is_refused_whatever_the_policy_says() {
    let dir = Gateway::files(&format!("{HTPASSWD}{FILES_MOUNT}"));
    dir.write("p/users/anonymous.yaml", ALL);
    let gateway = Gateway::serve(dir, &[]).await;
    for (request, authorization) in [
        ("GET /maven/lib/a?artifact-pdp-probe-v1", signed_in("root")),
        ("GET /maven/lib/a", "artifact-pdp-probe-v1 x".into()),
    ] {
        let (status, lines) = gateway.logged(request, &[("authorization", &authorization)]).await;
        assert_eq!((status, &lines[0]["reason"]), (401, &"probe".into()));
    }
}

#[test]
fn a_token_url_that_would_send_passwords_astray_gets_a_warning() {
    let registry = Peer::start(|_, _| (404, "text/plain", String::new()));
    for (url, is_elsewhere, is_in_clear) in [
        ("http://127.0.0.1:8080/token", false, false),
        ("https://other.example/token", true, false),
        ("http://other.example/token", true, true),
    ] {
        let file = format!("mounts: [{{path: /v2/, kind: oci, token_url: '{url}'}}]");
        let dir = Dir::with(&[("gateway.yaml", &file)]);
        let probed = dir.pdp(&format!("probe --gateway gateway.yaml {}", registry.url));
        assert_eq!(probed.stderr.contains("on another host"), is_elsewhere, "{url}");
        dir.pdp("validate --gateway gateway.yaml --strict").exits(is_in_clear.into());
    }
}
