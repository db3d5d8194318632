use std::process::Command;

use crate::support::*;

#[tokio::test]
async fn the_main_configuration_leads_to_its_folder() {
    let config = "meta:\n  credentials:\n    - type: keycloak\n      client-password: S3C\n  policy:\n    type: artipie\n    eviction_millis: 180000\n    storage:\n      type: fs\n      path: security\n";
    let dir = Dir::with(&[("etc/artipie.yml", config), ("etc/security/users/kim.yaml", READS_LIB)]);
    let server = Server::spawn(Command::new(BINARY).args([
        "serve",
        "--config",
        &dir.path("etc/artipie.yml"),
    ]))
    .await;
    assert!(server.may_read_lib("kim").await);
    assert_has(&server.log(), &["artipie.yml:7:5: note: `eviction_millis` has no effect"]);
    dir.write("etc/security/users/kim.yaml", DISABLED);
    server.comes_to_deny("kim").await;
    dir.pdp("validate --strict --config etc/artipie.yml").exits(0);
}

const S3: &str =
    "meta:\n  policy:\n    type: artipie\n    storage:\n      type: s3\n      bucket: b\n      ";

#[test]
fn a_configuration_that_cannot_be_followed_is_refused_by_name() {
    for (config, cause) in [
        ("users: {}", "not Artipie's main configuration"),
        (
            "meta: {storage: {type: fs, path: x}}",
            "`policy` is missing: Artipie would let everyone do everything",
        ),
        ("meta: {policy: }", "`policy` is missing"),
        ("meta: {policy: {type: artipe}}", "did you mean `artipie`?"),
        ("meta: {policy: {type: artipie}}", "`storage` is missing"),
        ("meta: {policy: {type: artipie, storage: default}}", "a storage alias is not supported"),
        (
            "meta: {policy: {type: artipie, storage: {secretAccessKey: S3C, type: s3}}}",
            "belongs under `credentials`",
        ),
        (
            "meta: {policy: {type: local, storage: {type: etcd}}}",
            "the storage type `etcd` is not supported",
        ),
        (
            "meta:\n  policy:\n    type: local\n  x: @a\n  policy:\n    type: artipie",
            "duplicate key `policy`",
        ),
        ("meta:\n  x: @S3C\n  policy:\n    type: @a", "c.yml:4:11: error"),
        ("meta:\n  policy:\n    type: local\n\tstorage: x", "tab"),
        ("meta:\n  policy:\n    type: ${PDP_TEST_UNSET}", "`PDP_TEST_UNSET` is not set"),
        (&format!("{S3}endpiont: http://127.0.0.1:1"), "did you mean `endpoint`?"),
        (&format!("{S3}endpoint:"), "`endpoint` must be text"),
        (&format!("{S3}secretAccessKey: S3C"), "belongs under `credentials`"),
        (&format!("{S3}region: a\n        secretAccessKey:S3C"), "runs into the line below"),
        (
            &format!("{S3}credentials: {{type: basic, accessKeyId: S3C, secretAccessKey:S3C}}"),
            "`secretAccessKey` is missing",
        ),
        (&format!("{S3}credentials: {{type: S3C}}"), "type of credentials is not supported"),
        ("meta:\n policy:\n  type: artipie\n  storage:\n   type: fs", "`path` is missing"),
    ] {
        let message = Dir::with(&[("c.yml", config)])
            .pdp("serve --listen 127.0.0.1:0 --config c.yml")
            .exits(1)
            .stderr;
        assert_has(&message, &["c.yml:", cause]);
        assert!(!message.contains("S3C"));
    }
}

#[test]
fn whatever_stands_outside_the_section_is_neither_judged_nor_shown() {
    let section = "  policy:\n    type: local\n    storage:\n      type: vertx-file\n      path: ${BASE}/${NAME:-security} # here\n";
    let others = [
        "  credentials:\n    - type: keycloak\n      client-password: @S3C\n",
        "  crontab:\n  - path: a.py\n    cronexp: */5 * * * * ?\n",
        "  S3C: \"open\n  S3C: [\n  S3C: !tag ${UNSET}\n",
        "  a:\n\tS3C: 1\n  note: |\n    policy:\n      type: S3C\n",
        "  no-colon\n      S3C: y\n",
        "  key: S3C\u{2028}b: c\nS3C-on-its-own-line\n",
    ];
    let dir = Dir::with(&[("a: b/security/users/kim.yaml", READS_LIB)]);
    let anchored = "x: &s {type: fs, path: 'a: b/security'}\nx: 1\nmeta:\n  policy:\n    type: pantera\n    storage: *s";
    let files = others.iter().flat_map(|other| {
        [format!("meta:\n{other}{section}"), format!("---\nmeta:\n{section}{other}S3C: @\n")]
    });
    for text in files.chain([anchored.to_owned()]) {
        dir.write("c.yml", &text);
        let mut command = Command::new(BINARY);
        let output = run(command
            .args(["validate", "--strict", "--config", &dir.path("c.yml")])
            .env("BASE", "a: b"));
        assert!(
            output.stdout.starts_with("valid: 1 user") && output.stderr.is_empty(),
            "{text}{output:?}"
        );
    }
}

#[test]
fn another_kind_of_file_given_as_a_policy_is_pointed_to_its_flag() {
    for (text, flag) in [
        ("meta:\n  policy: {type: artipie}", "--config"),
        ("meta:\n  jwt: @S3C", "--config"),
        ("mounts: []", "--gateway"),
    ] {
        let stderr = Dir::with(&[("f.yml", text)]).pdp("validate f.yml").exits(1).stderr;
        assert!(stderr.contains(flag) && stderr.lines().count() == 1, "{stderr}");
    }
}
