use super::*;
use crate::support::proto::Reason;

const TYPO: &str = "enable: false\n";

#[tokio::test]
async fn keep_holds_the_last_policy_until_the_file_is_mended() {
    let dir = Dir::with(&[("users/kim.yaml", READS_LIB), ("users/lee.yaml", READS_LIB)]);
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &[("lee", true)]).await;
    let before = server.status().await;
    dir.write_by_rename("users/lee.yaml", TYPO);
    dir.write("users/kim.yaml", "{}");
    dir.write("users/zoe.yaml", TYPO);
    eventually("both errors are seen", async || server.status().await.error_count == 2).await;

    let status = server.status().await;
    assert_eq!(
        (status.stale, &status.revision, status.loaded_at),
        (true, &before.revision, before.loaded_at)
    );
    assert!(
        status.diagnostics[0].file.ends_with("users/lee.yaml") && status.diagnostics[0].line == 1
    );
    assert!(server.may_read_lib("kim").await);
    assert_has(&server.get("/readyz").await, &["200 OK"]);
    assert_eq!(server.metric("policy_stale").await, 1.0);
    server.logs("policy rejected").await;
    assert_has(
        &pdp(&["status", "--server", &server.url()]).exits(1).stderr,
        &["lee.yaml:1:1: error"],
    );

    dir.write_by_rename("users/lee.yaml", READS_LIB);
    dir.remove("users/zoe.yaml");
    server.comes_to_serve(&dir.revision(".")).await;
    assert!(!server.may_read_lib("kim").await && server.status().await.diagnostics.is_empty());
    load.finish().await;
}

#[tokio::test]
async fn deny_applies_the_rest_and_shuts_out_what_is_invalid() {
    let dir = Dir::with(&[
        ("users/kim.yaml", "{}"),
        ("users/lee.yaml", "{}"),
        ("users/zoe.yaml", "roles: dev"),
        ("roles/dev.yaml", READS_LIB),
    ]);
    guarded_policy(&dir, ".");
    let server = Server::start(&dir.root(), &["--on-invalid", "deny"]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    dir.write_by_rename("users/lee.yaml", "{{");
    dir.write_by_rename("roles/dev.yaml", format!("{READS_LIB}{TYPO}"));
    dir.write("users/kim.yaml", DISABLED);
    server.comes_to_deny("kim").await;

    let status = server.status().await;
    assert_eq!((status.stale, status.error_count), (false, 2));
    assert_eq!(server.ask(read_lib("lee")).await.reason(), Reason::UserFileInvalid);
    assert!(!server.ask(request(["zoe", "", BASIC, "lib", "", "read"])).await.allowed);

    dir.write_by_rename("users/lee.yaml", "{}");
    dir.write_by_rename("roles/dev.yaml", READS_LIB);
    server.comes_to_serve(&dir.revision(".")).await;
    assert!(server.may_read_lib("lee").await);
    load.finish().await;
}

#[tokio::test]
async fn deny_confines_an_error_in_a_bundle_unless_the_bundle_is_unreadable() {
    let bundle = |users: &str| {
        format!(
            "roles: {{default/github: {{permissions: {{all_permission: {{}}}}}}}}\nusers: {users}"
        )
    };
    let dir = Dir::with(&[(
        "b.yaml",
        &bundle(
            "{kim: {roles: [], roles: []}, lee: {}, lee: {}, zoe: {}, ada: {off: {enabled: no}}}",
        ),
    )]);
    dir.pdp("serve --listen 127.0.0.1:0 --policy b.yaml").exits(1);
    let server = Server::start(&dir.path("b.yaml"), &["--on-invalid", "deny"]).await;
    let load =
        Load::expecting(&server, &[("kim", false), ("lee", false), ("off", false), ("zoe", true)])
            .await;
    let revision = server.status().await.revision;
    for (users, cause) in [
        ("{kim: ", "invalid YAML"),
        ("\n  kim:\n  enabled: false", "but found text"),
        ("[kim, lee]", "expected users by name"),
        ("\n  kim:{enabled: false}", "but found text"),
    ] {
        dir.write("b.yaml", bundle(users));
        eventually("the cause is reported", async || {
            server.status().await.diagnostics[0].message.contains(cause)
        })
        .await;
        assert_eq!(server.comes_to_be_stale().await.revision, revision);
        dir.pdp("serve --listen 127.0.0.1:0 --policy b.yaml --on-invalid deny").exits(1);
    }
    load.finish().await;
}

#[tokio::test]
async fn warnings_follow_the_roles_that_come_and_go() {
    let dir = Dir::with(&[("users/kim.yaml", "roles: dev"), ("roles/dev.yaml", "{}")]);
    let server = Server::start(&dir.root(), &[]).await;
    dir.remove("roles/dev.yaml");
    eventually("the role is missed", async || server.status().await.warning_count == 1).await;
    dir.write("roles/dev.yml", "{}");
    eventually("the role is found", async || server.status().await.warning_count == 0).await;
}
