use std::{fs, process::Command};

use rustix::process::Signal;

use super::*;

#[tokio::test]
async fn an_overflow_of_the_event_queue_loses_no_edit() {
    let dir = Dir::with(&[("users/a.txt", ""), ("users/b.txt", "")]);
    guarded_policy(&dir, ".");
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    let capacity: usize = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events")
        .unwrap()
        .trim()
        .parse()
        .unwrap();

    server.freeze();
    // The kernel merges an event with the one before it, so the two files take turns.
    for event in 0..capacity + 1000 {
        fs::File::options()
            .append(true)
            .open(dir.path(["users/a.txt", "users/b.txt"][event % 2]))
            .unwrap();
    }
    dir.write("users/kim.yaml", DISABLED);
    server.signal(Signal::CONT);

    server.logs("file events were lost").await;
    server.comes_to_serve(&dir.revision(".")).await;
    reload_passes(&server, &dir, ".").await;
    load.finish().await;
}

/// The limits are shared with every other process of this user, so the calls are made to fail.
fn library_failing(dir: &Dir, function: &str, errno: i32) -> String {
    let source = format!(
        "extern \"C\" {{ fn __errno_location() -> *mut i32; }}
         #[no_mangle] pub unsafe extern \"C\" fn {function}() -> i32 {{ *__errno_location() = {errno}; -1 }}"
    );
    dir.write("shim.rs", source);
    run(Command::new("rustc").args([
        "--edition=2021",
        "--crate-type=cdylib",
        &dir.path("shim.rs"),
        "-o",
        &dir.path("shim.so"),
    ]))
    .exits(0);
    dir.path("shim.so")
}

#[tokio::test]
async fn with_no_watches_to_be_had_it_polls_and_says_so() {
    use rustix::io::Errno;

    for (function, errno) in [("inotify_add_watch", Errno::NOSPC), ("inotify_init1", Errno::MFILE)]
    {
        let dir = Dir::new();
        guarded_policy(&dir, "p");
        let mut command = Command::new(BINARY);
        command.args(["serve", "--policy", &dir.path("p"), "--rescan-interval", "50ms"]);
        let server = Server::spawn(
            command.env("LD_PRELOAD", library_failing(&dir, function, errno.raw_os_error())),
        )
        .await;
        let load = Load::expecting(&server, &GUARDED).await;
        assert_has(&server.log(), &["WARN cannot watch for file changes; polling"]);
        dir.write("p/users/kim.yaml", DISABLED);
        server.comes_to_serve(&dir.revision("p")).await;
        load.finish().await;
    }
}

#[tokio::test]
async fn polling_sees_an_edit_that_keeps_the_size_and_mtime() {
    let dir = Dir::with(&[("users/kim.yaml", "enabled: on \n")]);
    guarded_policy(&dir, ".");
    let server =
        Server::start(&dir.root(), &["--watch", "poll", "--rescan-interval", "50ms"]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    let path = dir.path("users/kim.yaml");
    let modified = fs::metadata(&path).unwrap().modified().unwrap();
    std::os::unix::fs::FileExt::write_all_at(
        &fs::File::options().write(true).open(&path).unwrap(),
        b"enabled: off\n",
        0,
    )
    .unwrap();
    fs::File::open(&path).unwrap().set_modified(modified).unwrap();
    server.comes_to_deny("kim").await;
    assert_eq!(server.status().await.revision, dir.revision("."));
    load.finish().await;
}
