use std::{fs::File, io::Write};

use super::*;

#[tokio::test]
async fn a_file_written_in_halves_is_not_read_between_them() {
    for flags in
        [&[][..], &["--rescan-interval", "20ms"], &["--watch", "poll", "--rescan-interval", "20ms"]]
    {
        let dir = Dir::new();
        guarded_policy(&dir, ".");
        let server = Server::start(&dir.root(), flags).await;
        let load = Load::expecting(&server, &GUARDED).await;
        let mut file = File::create(dir.path("users/off.yaml")).unwrap();
        for half in ["roles: [new]\n", DISABLED] {
            reload_passes(&server, &dir, ".").await;
            // Another process's close does not end this writer's turn.
            drop(File::options().append(true).open(dir.path("users/off.yaml")).unwrap());
            reload_passes(&server, &dir, ".").await;
            load.goes_on().await;
            file.write_all(half.as_bytes()).unwrap();
        }
        drop(file);
        server.comes_to_serve(&dir.revision(".")).await;
        load.finish().await;
    }
}

#[tokio::test]
async fn a_bundle_written_in_halves_is_not_read_between_them() {
    let roles = "roles: {default/github: {permissions: {adapter_basic_permissions: {lib: r}}}}\n";
    let dir = Dir::with(&[("b.yaml", &format!("{roles}users: {{off: {{enabled: no}}}}"))]);
    let server = Server::start(&dir.path("b.yaml"), &["--rescan-interval", "20ms"]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    let mut file = File::create(dir.path("b.yaml")).unwrap();
    file.write_all(roles.as_bytes()).unwrap();
    let checks = "policy_last_check_timestamp_seconds";
    server.metric_reaches(checks, server.metric(checks).await + 2.0).await;
    file.write_all(b"users: {off: {enabled: no}, kim: {enabled: no}}").unwrap();
    drop(file);
    server.comes_to_deny("kim").await;
    load.finish().await;
}

#[tokio::test]
async fn a_start_waits_for_a_file_that_is_being_written() {
    let dir = Dir::new();
    guarded_policy(&dir, ".");
    let mut file = File::create(dir.path("users/off.yaml")).unwrap();
    file.write_all(b"roles: []\n").unwrap();
    let other = Dir::with(&[("users/kim.yaml", "")]);
    let finish = async {
        // A start on a file that has just been emptied takes half a second.
        drop(Server::start(&other.root(), &[]).await);
        file.write_all(DISABLED.as_bytes()).unwrap();
        drop(file);
    };
    let first_answer = async { Server::start(&dir.root(), &[]).await.may_read_lib("off").await };
    assert!(!tokio::join!(first_answer, finish).0);
}

#[tokio::test]
async fn a_writer_that_never_closes_is_reported_and_lifts_no_ban() {
    let check = async |flags: &[&str]| {
        let dir = Dir::with(&[("users/emptied.yaml", DISABLED), ("users/lee.yaml", DISABLED)]);
        guarded_policy(&dir, ".");
        let server = Server::start(&dir.root(), flags).await;
        let load = Load::expecting(&server, &[("off", false), ("emptied", false)]).await;
        let open = |name: &str, text: &str| {
            let mut file = File::create(dir.path(&format!("users/{name}.yaml"))).unwrap();
            file.write_all(text.as_bytes()).map(|()| file).unwrap()
        };
        let files = [open("kim", DISABLED), open("emptied", ""), open("off", "roles: []\n")];
        server.comes_to_deny("kim").await;
        eventually("each is reported", async || server.status().await.warning_count == 3).await;
        assert!(server.status().await.stale);
        server.logs("its writer has kept it open").await;
        server.logs("previous content still applies").await;

        dir.write("users/lee.yaml", "{}");
        server.comes_to_allow("lee").await;
        load.finish().await;
        drop(files);
        server.comes_to_serve(&dir.revision(".")).await;
    };
    tokio::join!(
        check(&[]),
        check(&["--on-invalid", "deny"]),
        check(&["--watch", "poll", "--rescan-interval", "50ms"])
    );
}

#[tokio::test]
async fn a_start_takes_a_file_that_stays_open_for_an_error() {
    let dir = Dir::new();
    guarded_policy(&dir, ".");
    let mut file = File::create(dir.path("users/off.yaml")).unwrap();
    file.write_all(b"roles: []\n").unwrap();
    let server = Server::start(&dir.root(), &["--on-invalid", "deny"]).await;
    assert_eq!(server.ask(read_lib("off")).await.reason(), proto::Reason::UserFileInvalid);
    drop(file);
    server.comes_to_allow("off").await;
}

#[tokio::test]
async fn setting_the_mtime_is_not_taken_for_a_writer() {
    let dir = Dir::with(&[("users/kim.yaml", READS_LIB)]);
    let server = Server::start(&dir.root(), &[]).await;
    dir.write("users/kim.yaml", "{}");
    let file = File::open(dir.path("users/kim.yaml")).unwrap();
    file.set_modified(std::time::SystemTime::UNIX_EPOCH).unwrap();
    server.comes_to_serve(&dir.revision(".")).await;
}

#[tokio::test]
async fn editors_saves_and_leftovers_cause_no_wrong_answer() {
    let dir = Dir::new();
    guarded_policy(&dir, ".");
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    dir.write("users/.off.yaml.swp", b"\0\x01");
    dir.write("users/#off.yaml#", "{{");
    dir.link("users/.#off.yaml", "editor@host.1");
    dir.link("users/off.yaml.lock", "nowhere");
    for save in 0..10 {
        dir.write_by_rename("users/off.yaml", format!("roles: [atomic-{save}]\n{DISABLED}"));
        reload_passes(&server, &dir, ".").await;

        // Vim moves the file aside and makes a new one, so for a moment there is none.
        dir.rename("users/off.yaml", "users/off.yaml~");
        dir.write("users/4913", "");
        dir.remove("users/4913");
        if save == 0 {
            reload_passes(&server, &dir, ".").await;
        }
        dir.write("users/off.yaml", format!("roles: [vim-{save}]\n{DISABLED}"));
    }
    server.comes_to_serve(&dir.revision(".")).await;
    load.finish().await;
    assert!(!server.log().contains("ERROR"));
}

#[tokio::test]
async fn a_file_that_is_renamed_into_place_while_open_lifts_no_ban() {
    let dir = Dir::new();
    guarded_policy(&dir, ".");
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    let mut file = File::create(dir.path("users/.new")).unwrap();
    file.write_all(b"roles: []\n").unwrap();
    dir.rename("users/.new", "users/off.yaml");
    reload_passes(&server, &dir, ".").await;
    load.finish().await;
}
