use rustix::process::Signal;

use super::*;

#[tokio::test]
async fn granting_revoking_and_disabling_each_take_effect() {
    let dir = Dir::with(&[("users/kim.yaml", "roles: [dev]"), ("users/steady.yaml", READS_LIB)]);
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &[("steady", true), ("stranger", false)]).await;
    assert!(!server.may_read_lib("kim").await);
    for (file, content, is_allowed) in [
        ("roles/dev.yaml", Some(READS_LIB), true),
        ("roles/dev.yaml", Some("permissions: {}"), false),
        ("roles/dev.yaml", Some(READS_LIB), true),
        ("users/kim.yaml", Some("roles: [dev]\nenabled: no"), false),
        ("users/kim.yaml", Some("roles: [dev]"), true),
        ("roles/dev.yaml", None, false),
        ("users/kim.yml", Some(READS_LIB), false),
        ("users/kim.yaml", None, true),
        ("users/kim.yml", Some(""), false),
    ] {
        content.map_or_else(|| dir.remove(file), |content| dir.write(file, content));
        server.comes_to_serve(&dir.revision(".")).await;
        assert_eq!(server.may_read_lib("kim").await, is_allowed, "{file}: {content:?}");
    }
    load.finish().await;
}

#[tokio::test]
async fn a_folder_made_after_the_start_is_followed() {
    let dir = Dir::with(&[("users/off.yaml", DISABLED)]);
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &[("off", false)]).await;
    dir.write("roles/default/github.yaml", READS_LIB);
    server.comes_to_allow("stranger").await;
    dir.write("roles/default/github.yaml", "permissions: {}");
    server.comes_to_deny("stranger").await;
    dir.rename("roles/default", "roles/other");
    dir.write("roles/default/github.yaml", READS_LIB);
    server.comes_to_serve(&dir.revision(".")).await;
    load.finish().await;
}

#[tokio::test]
async fn a_root_that_is_removed_leaves_the_last_policy_until_it_is_back() {
    let dir = Dir::new();
    guarded_policy(&dir, "above/p");
    let server = Server::start(&dir.path("above/p"), &[]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    for removed in ["above/p", "above"] {
        let revision = server.status().await.revision;
        dir.remove(removed);
        let status = server.comes_to_be_stale().await;
        assert_eq!(status.revision, revision);
        assert_has(&status.diagnostics[0].message, &["no such file"]);

        // Served alone, the role would let `off` in.
        guarded_policy(&dir, "above/p");
        server.comes_to_serve(&dir.revision("above/p")).await;
        dir.write("above/p/users/kim.yaml", "{}");
        server.comes_to_serve(&dir.revision("above/p")).await;
    }
    load.finish().await;
}

#[tokio::test]
async fn a_root_that_is_replaced_by_rename_is_followed() {
    let dir = Dir::new();
    guarded_policy(&dir, "p");
    guarded_policy(&dir, "next");
    dir.write("next/users/kim.yaml", DISABLED);
    let server = Server::start(&dir.path("p"), &[]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    dir.rename("p", "previous");
    dir.rename("next", "p");
    server.comes_to_deny("kim").await;
    reload_passes(&server, &dir, "p").await;
    load.finish().await;
}

#[tokio::test]
async fn the_target_of_a_linked_file_is_followed() {
    let dir = Dir::with(&[("elsewhere/shared.txt", READS_LIB), ("p/users/lee.yaml", READS_LIB)]);
    dir.link("p/users/kim.yaml", "../../elsewhere/shared.txt");
    dir.link("p/users/twin.yaml", "lee.yaml");
    let server = Server::start(&dir.path("p"), &[]).await;
    assert!(server.may_read_lib("kim").await && server.may_read_lib("twin").await);
    dir.write("elsewhere/shared.txt", DISABLED);
    server.comes_to_deny("kim").await;
    dir.write_by_rename("p/users/lee.yaml", DISABLED);
    server.comes_to_deny("twin").await;
}

#[tokio::test]
async fn a_steady_stream_of_changes_does_not_put_off_a_revocation() {
    let dir = Dir::with(&[
        ("users/kim.yaml", READS_LIB),
        ("users/busy.yaml", DISABLED),
        ("roles/default/github.yaml", READS_LIB),
    ]);
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &[("busy", false)]).await;
    let busy = dir.path("users/busy.yaml");
    let edits = Load::repeating(
        async || 0,
        async move |edit: &mut u64| {
            *edit += 1;
            std::fs::write(&busy, format!("roles: [r{edit}]\n{DISABLED}")).unwrap();
        },
    )
    .await;
    dir.write("users/kim.yaml", DISABLED);
    server.comes_to_deny("kim").await;
    for _ in 0..10 {
        reload_passes(&server, &dir, ".").await;
    }
    edits.finish().await;
    server.comes_to_serve(&dir.revision(".")).await;
    load.finish().await;
}

#[tokio::test]
async fn sighup_forces_a_full_reload() {
    let dir = Dir::with(&[("users/kim.yaml", READS_LIB), ("roles/big.yaml", &"#".repeat(1 << 20))]);
    let server = Server::start(&dir.root(), &["--watch", "poll"]).await;
    let read_before = server.kernel_figure("io", "rchar");
    server.signal(Signal::HUP);
    server.logs("policy unchanged").await;
    assert!(server.kernel_figure("io", "rchar") - read_before >= 1 << 20);

    dir.write("users/kim.yaml", DISABLED);
    server.signal(Signal::HUP);
    server.comes_to_deny("kim").await;
}
