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
            "the storage type `s3` is not supported",
        ),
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
