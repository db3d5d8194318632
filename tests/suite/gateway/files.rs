use super::*;

#[test]
fn a_mistake_is_an_error_at_its_line_and_fails_the_schema_or_the_start() {
    let mount = |rest: &str| format!("mounts:\n- path: /v2/\n  kind: oci\n  {rest}");
    let identity =
        |rest: &str| format!("identities:\n- type: oidc\n  audience: a\n  {rest}\n{FILES_MOUNT}");
    for (text, place, cause) in [
        (mount("repo: a"), ":4:3:", "unknown field `repo`"),
        (mount("repository:"), ":4:3:", "`repository` is blank"),
        (mount("repository: '*'"), ":4:3:", "not a wildcard"),
        (mount("host: '*.example'"), ":4:3:", "one name"),
        (mount("upstream: http://u:S3C@a/v2/"), ":4:3:", "without `/v2/`"),
        (mount("push_overwrites: S3C"), ":4:20:", "expected a boolean"),
        (mount("\n- {path: /V2, kind: npm}"), ":5:4:", "an earlier mount"),
        ("mounts: [{path: /a/../b, kind: npm}]".into(), ":1:11:", "a path starts with"),
        ("mounts: [{path: /docker, kind: oci}]".into(), ":1:11:", "ends in `/v2/`"),
        ("mounts: [{path: /, kind: maven}]".into(), ":1:26:", "expected one of `oci`"),
        (mount("host: a:1\n- {path: /v2/, kind: oci, host: 'a:2'}"), ":5:4:", "ports do not tell"),
        (mount("kind: npm"), ":4:3:", "duplicate key `kind`"),
        ("mounts: [{upstream: 'http://u:S3C@a', pth: /}]".into(), ":1:39:", "did you mean `path`"),
        ("mounts: [{upstream:http://u:S3C@a}]".into(), ":1:11:", "put a space after"),
        (identity("issuer: https://a\n  claim: {a: b}"), ":5:3:", "did you mean `claims`"),
        (identity("issuer: https://a\n  claims: []"), ":5:11:", "expected a mapping"),
        (identity("issuer: [https://a]"), ":4:11:", "expected one value"),
        (identity("issuer: a\n  jwks_file: k\n  ca_file: c"), ":6:3:", "keep one"),
        (
            identity("issuer: http://a\n  allow_http: true\n  bearer_token_file: t"),
            ":6:3:",
            "unencrypted",
        ),
        (identity("issuer: https://:S3C@a"), ":4:3:", "no user or password"),
        (mount("token_url: /token"), ":4:3:", "the whole address"),
        (mount("token_url: https://u:S3C@a/token"), ":4:3:", "the whole address"),
        (mount("mutable_tags: 'latest, dev'"), ":4:3:", "write a list"),
        ("mounts: [{path: /, kind: npm, mutable_tags: [a]}]".into(), ":1:31:", "only an `oci`"),
        ("mounts: []".into(), ":1:1:", "no mounts"),
        (format!("identity: []\n{FILES_MOUNT}"), ":1:1:", "unknown field `identity`"),
        (identity("issuer: http://id.example"), ":4:3:", "could be forged"),
        (identity("file: a"), ":4:3:", "not a key of the type `oidc`"),
        (identity("issuer: https://a\n  claims: {hd: }"), ":5:12:", "needs a value"),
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
    let oidc = "{type: oidc, issuer: i, audience: a, jwks_file: k, allow_http: false, auth_type: t, claims: {a: [1]}, user_claim: u, claim_patterns: {b: c}, audience_claim: c, user_prefix: '', roles_claim: r, role_prefix: p}";
    let mount = "{path: /v2/, kind: oci, repository: r, host: h, upstream: 'http://127.0.0.1:1', push_overwrites: false, mutable_tags: [a], token_url: 'https://h/token'}";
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
    assert_has(&stderr, &["htpasswd:3:1: warning", ":4:1: warning", "htpasswd -B", "k: error"]);
    assert!(!stderr.contains("S3C"));

    let file = std::fs::read_to_string(project("schemas/gateway.schema.json")).unwrap();
    assert_eq!(pdp(&["schema", "gateway"]).stdout, file, "run `artifact-pdp schema gateway` again");
    let schema = jsonschema::validator_for(&serde_json::from_str(&file).unwrap()).unwrap();
    let is_valid = |text: &str| schema.is_valid(&serde_yaml::from_str(text).unwrap());
    assert!(is_valid(&text) && !is_valid(&text.replace("host:", "hots:")));
}

#[test]
fn names_that_could_be_taken_draw_a_warning_until_a_prefix_is_written() {
    let file = "{type: htpasswd, file: users.htpasswd}";
    let oidc = |issuer: &str, more: &str| {
        format!("{{type: oidc, issuer: 'https://{issuer}', audience: a, {more}}}")
    };
    for (identities, warning) in [
        (vec![oidc("a", "")], ""),
        (vec![file.into(), oidc("a", "")], "`user_prefix`"),
        (vec![oidc("a", "user_prefix: "), file.into()], "`user_prefix`"),
        (vec![file.into(), oidc("a", "user_prefix: ''")], ""),
        (vec![file.into(), oidc("a", "user_prefix: a/"), oidc("b", "user_prefix: b/")], ""),
        (vec![oidc("a", "user_prefix: a/"), oidc("b", "")], "`user_prefix`"),
        (vec![oidc("a", ""), oidc("a", "claims: {a: b}")], ""),
        (vec![oidc("a", ""), oidc("a", "user_claim: name")], "`user_prefix`"),
        (vec![file.into(), "{type: htpasswd, file: more}".into()], "`user_prefix`"),
        (vec![file.into(), "{type: htpasswd, file: more, user_prefix: ''}".into()], ""),
        (vec![oidc("a", "roles_claim: groups")], "`role_prefix`"),
        (vec![oidc("a", "roles_claim: groups, role_prefix: ''")], ""),
    ] {
        let dir =
            Gateway::files(&format!("identities: [{}]\n{FILES_MOUNT}", identities.join(", ")));
        dir.write("more", entry("lee"));
        dir.pdp("validate --gateway gateway.yaml").exits(0);
        let strict = dir.pdp("validate --gateway gateway.yaml --strict");
        assert_has(&strict.exits((!warning.is_empty()).into()).stderr, &[warning]);
    }
}

#[tokio::test]
async fn anchors_merge_and_a_prefix_goes_before_a_password_users_name() {
    let text = "x-local: &local {type: htpasswd, file: users.htpasswd, user_prefix: no}
identities: [{<<: *local, user_prefix: 007}]
mounts: [&files {path: /maven/, kind: files}, {<<: *files, path: /raw/}]";
    let gateway = Gateway::start(text).await;
    let (status, lines) =
        gateway.logged("GET /raw/lib/a", &[("authorization", &signed_in("root"))]).await;
    assert_eq!((status, &lines[0]["subject"]["user"]), (403, &"007root".into()));
}

#[tokio::test]
async fn an_edit_applies_while_a_file_that_it_names_is_missing() {
    let gateway = Gateway::start(&format!("{HTPASSWD}{FILES_MOUNT}")).await;
    gateway.dir.write(
        "gateway.yaml",
        format!("identities: [{{type: htpasswd, file: later}}]\n{FILES_MOUNT}"),
    );
    gateway.comes_to(401, "GET /maven/lib/a", &signed_in("root")).await;
    assert_has(&gateway.comes_to_be_stale("passwords").await, &["/later"]);
    gateway.dir.write("later", entry("kim"));
    gateway.comes_to(200, "GET /maven/lib/a", &signed_in("kim")).await;
    gateway.pdp_status().exits(0);
}

#[tokio::test]
async fn a_rejected_file_withdraws_what_it_no_longer_lists_and_widens_nothing() {
    let (signer, read) = (Signer::new("a"), "GET /maven/lib/a");
    let issuer = "- type: oidc\n  issuer: idp\n  audience: registry\n  jwks_file: keys.json\n";
    let passwords = "- {type: htpasswd, file: users.htpasswd}\n";
    let dir = Gateway::files(&format!(
        "identities:\n{passwords}{issuer}  claims: {{org: a}}\n{FILES_MOUNT}"
    ));
    dir.write("keys.json", signer.keys());
    let gateway = Gateway::serve(dir, &[]).await;

    // `claims` has slipped out of its entry, and the htpasswd file is gone.
    gateway
        .dir
        .write("gateway.yaml", format!("identities:\n{issuer}claims: {{org: a}}\n{FILES_MOUNT}"));
    assert_has(&gateway.comes_to_be_stale("gateway").await, &["gateway.yaml:6:1: error"]);
    let of = |org| signer.bearer(&claims("idp", serde_json::json!({"org": org})));
    for (authorization, status) in [(signed_in("kim"), 401), (of("a"), 200), (of("b"), 401)] {
        assert_eq!(gateway.status(read, &authorization).await, status);
    }
}
