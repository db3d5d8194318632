use crate::support::*;

fn bundle_of(dir: &Dir) -> String {
    dir.pdp("bundle p").exits(0).stdout
}

#[test]
fn a_name_is_the_path_without_its_extension() {
    let dir = Dir::with(&[
        ("p/users/a.b@c.YML", "{}"),
        ("p/users/team/kim.Yaml", DISABLED),
        ("p/users/team/kim.yml", "{}"),
        ("p/users/.hidden/x.yaml", "{{"),
        ("p/users/x.yaml.bak", "{{"),
        ("p/elsewhere/x.yaml", "{{"),
        ("shared/ops.yaml", "{}"),
    ]);
    dir.link("p/roles/team", "../../shared");
    dir.link("p/roles/same.yaml", &dir.path("shared/ops.yaml"));
    dir.link("p/users/.#kim.yaml", "editor@host.1");
    dir.link("p/users/kim.yaml.lock", "nowhere");
    assert_eq!(
        bundle_of(&dir),
        "users:\n  a.b@c: {}\n  team/kim:\n    enabled: false\nroles:\n  same: {}\n  team/ops: {}\n"
    );
}

#[test]
fn what_cannot_be_a_policy_is_refused_by_name() {
    type Arrange = fn(&Dir);
    let cases: [(Arrange, i32, &str); 6] = [
        (|_| (), 2, "p: error: cannot be read: no such file"),
        (|dir| dir.write("p/policy.yaml", "users: {}"), 1, "neither `users/` nor `roles/`"),
        (|dir| dir.write("p/users", ""), 1, "p/users: error: this is not a folder"),
        (
            |dir| dir.write("p/users/kim.yaml/x", ""),
            1,
            "kim.yaml: error: this is not a regular file",
        ),
        (
            |dir| dir.link("p/users/kim.yaml", "gone"),
            1,
            "kim.yaml: error: this symlink leads nowhere",
        ),
        (
            |dir| {
                dir.write("p/roles/dev.yaml", "{}");
                dir.link("p/users", "gone");
            },
            2,
            "p/users: error: cannot be read",
        ),
    ];
    for (arrange, code, message) in cases {
        let dir = Dir::new();
        arrange(&dir);
        assert_has(&dir.pdp("validate p").exits(code).stderr, &[message]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn doubtful_names_on_disk_are_reported() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt, path::Path};

    let dir = Dir::with(&[("p/Users/kim.yaml", DISABLED), ("p/roles/dev.yaml", "{}")]);
    assert_has(
        &dir.pdp("validate p").exits(0).stderr,
        &["p/Users: warning: this folder is not read; did you mean `users`?"],
    );
    std::fs::write(Path::new(&dir.path("p/roles")).join(OsStr::from_bytes(b"\xe9.yaml")), "{}")
        .unwrap();
    assert_has(&dir.pdp("validate p").exits(1).stderr, &["name is not UTF-8"]);
}

#[test]
fn an_unreadable_lost_and_found_is_skipped_and_no_other_folder_is() {
    use std::{
        fs,
        os::unix::{fs::PermissionsExt, process::CommandExt},
        process::Command,
    };

    for (name, code) in [("lost+found", 0), ("team", 2)] {
        let dir = Dir::with(&[("p/users/kim.yaml", "{}"), (&format!("p/users/{name}/a"), "")]);
        let set_mode = |name: &str, mode| {
            fs::set_permissions(dir.path(name), PermissionsExt::from_mode(mode)).unwrap()
        };
        // Root can read anything, so it runs a link to the program as nobody.
        let is_root = rustix::process::geteuid().is_root();
        let mut command = Command::new(if is_root { dir.path("pdp") } else { BINARY.into() });
        if is_root {
            fs::hard_link(BINARY, dir.path("pdp"))
                .unwrap_or_else(|_| _ = run(Command::new("cp").args([BINARY, &dir.path("pdp")])));
            command.uid(65534);
        }
        set_mode("", 0o755);
        set_mode(&format!("p/users/{name}"), 0);
        let output = run(command.args(["validate", "--strict", &dir.path("p")]));
        set_mode(&format!("p/users/{name}"), 0o755);
        output.exits(code);
    }
}
