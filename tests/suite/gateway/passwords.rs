use super::*;

const READ: &str = "GET /maven/lib/a";

#[tokio::test]
async fn a_changed_password_a_removed_user_and_a_ban_apply_with_no_restart() {
    let gateway = Gateway::start(&format!("{HTPASSWD}{FILES_MOUNT}")).await;
    let (old, new, root) = (signed_in("kim"), basic("kim", "new:é"), signed_in("root"));
    assert_eq!((gateway.status(READ, &old).await, gateway.status(READ, &new).await), (200, 401));

    // As `htpasswd` and Verdaccio write them.
    let hash = bcrypt::hash("new:é", 4).unwrap().replace("$2b$", "$2y$");
    let file = format!(
        "\u{feff}# team\r\nkim:{hash}:autocreated 2026-01-01T00:00:00Z\r\n{}",
        entry("root")
    );
    gateway.dir.write("users.htpasswd", file);
    gateway.comes_to(200, READ, &new).await;
    assert_eq!(gateway.status(READ, &old).await, 401);

    gateway.dir.remove("users.htpasswd");
    assert_has(&gateway.comes_to_be_stale("passwords").await, &["users.htpasswd"]);
    gateway
        .server
        .metric_reaches(r#"credential_reloads_total{kind="gateway",result="rejected"}"#, 1.0)
        .await;
    assert_eq!(gateway.status(READ, &new).await, 200);
    gateway.dir.write("p/users/kim.yaml", DISABLED);
    gateway.comes_to(403, READ, &new).await;

    gateway.dir.write("users.htpasswd", "# nobody\n");
    gateway.comes_to(401, READ, &root).await;
    gateway.pdp_status().exits(0);
}

#[tokio::test]
async fn the_first_file_with_the_user_decides_and_gives_its_type() {
    let identities = "identities: [{type: htpasswd, file: users.htpasswd}, {type: htpasswd, file: bots, auth_type: bot}]\n";
    let dir = Gateway::files(&format!("{identities}{FILES_MOUNT}"));
    dir.write("bots", entry("ci") + &entry("lee").replace("lee:", "kim:"));
    dir.write("p/roles/default/bot.yaml", READS_LIB);
    let gateway = Gateway::serve(dir, &[]).await;
    assert_eq!(gateway.status(READ, &signed_in("ci")).await, 200);
    assert_eq!(gateway.status(READ, &basic("kim", "eel")).await, 401);
}

#[tokio::test]
async fn a_verified_password_needs_no_hasher_however_busy_they_are() {
    let dir = Gateway::files(&format!("{HTPASSWD}{FILES_MOUNT}"));
    dir.write("users.htpasswd", entry("kim") + &slow_entry("slow"));
    let gateway = Gateway::serve(dir, &["--threads", "1"]).await;
    assert_eq!(gateway.status(READ, &signed_in("kim")).await, 200);
    // An entry that has not changed stays verified.
    gateway
        .dir
        .write_by_rename("users.htpasswd", gateway.dir.read("users.htpasswd") + "# edited\n");
    gateway.server.logs("passwords reloaded").await;
    let guess = basic("slow", "guess");
    let others = async {
        gateway.comes_to(503, READ, &basic("kim", "wrong")).await;
        assert!(
            gateway.status(READ, &signed_in("kim")).await == 200
                && gateway.server.may_read_lib("kim").await
        );
    };
    let guesses = async {
        for _ in 0..10 {
            gateway.status(READ, &guess).await;
        }
    };
    tokio::select! {
        () = guesses => panic!("the guesses never filled the hashers"),
        () = others => {}
    }
}
