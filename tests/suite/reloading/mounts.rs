use std::process::Command;

use super::*;

/// Serves `policy` with `host` mounted at `point`, as a container would have it.
async fn serve_mounted(dir: &Dir, policy: &str, host: &str, point: &str) -> Server {
    let script = r#"mount --bind "$1" "$2" && exec "$3" serve --policy "$4""#;
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", script, "sh"]);
    Server::spawn(command.args([&dir.path(host), &dir.path(point), BINARY, &dir.path(policy)]))
        .await
}

#[tokio::test]
#[ignore = "needs user namespaces, which some systems turn off; .ci/run runs it"]
async fn a_mounted_file_follows_edits_in_place_and_is_stale_once_replaced() {
    let in_bundle = |user: &str| format!("users:\n  kim:\n    {}", user.replace('\n', "\n    "));
    for (policy, point, keeps_backup) in [
        ("in side/b.yaml", "in side/b.yaml", false),
        ("in side/b.yaml", "in side/b.yaml", true),
        ("p", "p/users/kim.yaml", false),
    ] {
        let text = |user: &str| if policy == point { in_bundle(user) } else { user.to_owned() };
        let dir = Dir::with(&[("host/f.yaml", &text(READS_LIB)), (point, "")]);
        let server = serve_mounted(&dir, policy, "host/f.yaml", point).await;
        assert!(server.may_read_lib("kim").await && !server.status().await.stale);
        dir.write("host/f.yaml", text("{}"));
        server.comes_to_deny("kim").await;

        if keeps_backup {
            dir.rename("host/f.yaml", "host/f.yaml~");
        }
        dir.write_by_rename("host/f.yaml", text(READS_LIB));
        server.comes_to_be_stale().await;
        let output = pdp(&["status", "--server", &server.url()]).exits(1);
        assert_has(&output.stderr, &[point, "has been replaced", "mount the parent folder"]);
    }
}

#[tokio::test]
#[ignore = "needs user namespaces, which some systems turn off; .ci/run runs it"]
async fn a_mounted_folder_is_stale_once_replaced() {
    let dir = Dir::with(&[("host/p/users/kim.yaml", READS_LIB), ("inside/.keep", "")]);
    let server = serve_mounted(&dir, "inside/p", "host", "inside").await;
    dir.rename("host", "previous");
    server.signal(rustix::process::Signal::HUP);
    assert_has(&server.comes_to_be_stale().await.diagnostics[0].message, &["has been replaced"]);
}
