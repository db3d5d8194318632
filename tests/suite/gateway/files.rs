use super::*;

#[test]
fn a_mistake_is_an_error_at_its_line_and_fails_the_schema_or_the_start() {
    let mount = |rest: &str| format!("mounts:\n- path: /v2/\n  kind: oci\n  {rest}");
    let identity =
        |rest: &str| format!("identities:\n- type: oidc\n  audience: a\n  {rest}\n{FILES_MOUNT}");
    for (text, place, cause) in [
        (mount("repo: a"), ":4:3:", "unknown field `repo`"),
        (mount("repository:"), ":2:3:", "`repository` is blank"),
        (mount("repository: '*'"), ":4:3:", "not a wildcard"),
        (mount("host: '*.example'"), ":4:3:", "one name"),
        (mount("upstream: http://u:S3C@a/v2/"), ":4:3:", "without `/v2/`"),
        (mount("push_overwrites: S3C"), ":4:20:", "expected a boolean"),
        (mount("\n- {path: /V2, kind: npm}"), ":5:4:", "an earlier mount"),
        ("mounts: [{path: /a/../b, kind: npm}]".into(), ":1:11:", "a path starts with"),
        ("mounts: [{path: /docker, kind: oci}]".into(), ":1:11:", "ends in `/v2/`"),
        ("mounts: [{path: /, kind: maven}]".into(), ":1:26:", "expected one of `oci`"),
        (mount("host: a:1\n- {path: /v2/, kind: oci, host: 'a:2'}"), ":5:4:", "ports do not tell"),
        ("mounts: []".into(), ":1:1:", "no mounts"),
        (format!("identity: []\n{FILES_MOUNT}"), ":1:1:", "unknown field `identity`"),
        (identity("issuer: http://id.example"), ":4:3:", "could be forged"),
        (identity("file: a"), ":4:3:", "not a key of the type `oidc`"),
        (identity("issuer: https://a\n  claims: {hd: }"), ":5:3:", "needs a value"),
        (
            identity("issuer: https://a").replace("  audience: a\n", ""),
            ":2:3:",
            "`audience` is missing",
        ),
    ] {
        let dir = Gateway::files(&text);
        for command in [
            "validate --gateway gateway.yaml",
            "serve --policy p --listen 127.0.0.1:0 --gateway gateway.yaml",
        ] {
            let stderr = dir.pdp(command).exits(1).stderr;
            assert_has(&stderr, &[&format!("gateway.yaml{place} error"), cause]);
            assert!(!stderr.contains("S3C"));
        }
    }
}

#[test]
fn validate_reads_the_files_that_are_named_and_the_schema_knows_every_key() {
    let oidc = "{type: oidc, issuer: i, audience: a, jwks_file: k, allow_http: false, auth_type: t, claims: {a: [1]}, user_claim: u, user_prefix: '', roles_claim: r, role_prefix: p}";
    let mount = "{path: /v2/, kind: oci, repository: r, host: h, upstream: 'http://127.0.0.1:1', push_overwrites: false}";
    let text = format!(
        "identities: [{{type: htpasswd, file: users.htpasswd}}, {oidc}]\nmounts: [{mount}]"
    );
    let dir = Gateway::files(&text);
    dir.write("k", r#"{"keys": [{"kty": "OKP", "crv": "Ed25519", "x": "11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo"}]}"#);
    assert_has(
        &dir.pdp("validate p --gateway gateway.yaml").exits(0).stdout,
        &["3 users, 0 roles, 1 mount"],
    );
    dir.write("k", "{}");
    dir.write("users.htpasswd", entry("kim").repeat(2) + "lee:{SHA}S3C\nS3C\n");
    let stderr = dir.pdp("validate --gateway gateway.yaml").exits(1).stderr;
    assert_has(
        &stderr,
        &["htpasswd:2:1", "earlier line", ":3:1", "htpasswd -B", ":4:1", "k: error"],
    );
    assert!(!stderr.contains("S3C"));

    let file = std::fs::read_to_string(project("schemas/gateway.schema.json")).unwrap();
    assert_eq!(pdp(&["schema", "gateway"]).stdout, file, "run `artifact-pdp schema gateway` again");
    let schema = jsonschema::validator_for(&serde_json::from_str(&file).unwrap()).unwrap();
    let is_valid = |text: &str| schema.is_valid(&serde_yaml::from_str(text).unwrap());
    assert!(is_valid(&text) && !is_valid(&text.replace("host:", "hots:")));
}

#[tokio::test]
async fn the_file_reloads_and_waits_for_a_file_that_it_names() {
    let gateway = Gateway::start(&format!("{HTPASSWD}{FILES_MOUNT}")).await;
    gateway.dir.write(
        "gateway.yaml",
        format!("identities: [{{type: htpasswd, file: later}}]\n{FILES_MOUNT}"),
    );
    gateway.server.logs("gateway rejected; still using the previous").await;
    assert_eq!(gateway.status("GET /maven/lib/a", &signed_in("root")).await, 200);
    gateway.dir.write("later", entry("kim"));
    gateway.comes_to(401, "GET /maven/lib/a", &signed_in("root")).await;
    assert_eq!(gateway.status("GET /maven/lib/a", &signed_in("kim")).await, 200);
}
