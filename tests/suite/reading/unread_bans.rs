use super::validate_user;
use crate::support::*;

const OPEN_TO_ALL: &str = "roles: {default/github: {permissions: {all_permission: {}}}}\n";

fn decision(dir: &Dir, policy: &str, user: &str) -> Output {
    dir.pdp(&format!(
        "check --policy {policy} --user {user} --auth-type github --repository lib --action read"
    ))
}

#[test]
fn a_ban_that_became_part_of_a_value_applies_with_a_warning_at_its_line() {
    for (text, line) in [
        ("type: plain\npass: S3Cenabled: false\n", 2),
        ("pass: \"S3C\"enabled: false\n", 1),
        ("pass: S3C#_enabled: No\n", 1),
        ("enabled: true\npass: a, 'S3C-enabled: false\nroles: []", 2),
        ("email: >\n  kim@example.org\n  enabled: false\n", 3),
        ("pass: |\n  S3Cenabled: false\n", 2),
        ("x-note: |-\n  left in May\n  enabled: off # for good\n", 3),
        ("team: core\n  enabled:false\n", 2),
        ("roles: [] # none yetenabled: false\n", 1),
        ("enabled: true # the defaultenabled: false\n", 1),
        ("email: |\n  enaBled: false\n", 2),
        ("email: |\n  \"enabl\\x65d\": false\n", 2),
        ("pass: S3CENabled: false\n", 1),
        ("ENabled: true\nemail: |\n  enabled: false\n", 3),
    ] {
        let indented = text.trim_end().replace('\n', "\n    ");
        let bundle = format!("{OPEN_TO_ALL}users:\n  ada: {{}}\n  kim:\n    {indented}");
        let dir = Dir::with(&[("p/users/kim.yaml", text), ("b.yaml", &bundle)]);
        for (policy, place) in
            [("p", format!("kim.yaml:{line}:")), ("b.yaml", format!("b.yaml:{}:", line + 4))]
        {
            let output = decision(&dir, policy, "kim").exits(1);
            assert_has(&output.stdout, &["the user is disabled"]);
            assert_has(&output.stderr, &[&place, "warning: `enabled: false`"]);
            assert!(!output.stderr.contains("S3C"), "{text:?}");
        }
        decision(&dir, "b.yaml", "ada").exits(0);
    }
}

#[test]
fn no_spelling_of_one_users_switch_hides_anothers_ban() {
    for switch in [
        "ENabled",
        "enableD",
        "eNaBlEd",
        "\"enabl\\x65d\"",
        "\"e\\u006eabled\"",
        "? \"ena\\\n      bled\"\n    ",
    ] {
        let bundle = format!(
            "{OPEN_TO_ALL}users:\n  ada:\n    {switch}: true\n  kim:\n    email: |\n      a@b\n      enabled: false\n"
        );
        let dir = Dir::with(&[("b.yaml", &bundle)]);
        assert_has(&decision(&dir, "b.yaml", "kim").exits(1).stdout, &["the user is disabled"]);
        decision(&dir, "b.yaml", "ada").exits(0);
    }
}

#[test]
fn what_only_mentions_a_ban_is_none() {
    for text in [
        "# enabled: false",
        "roles: [] #enabled: false",
        "# mfa_enabled: false",
        "# mfa.enabled: false",
        "pass: S3C # mfaEnabled: false",
        "x-note: |\n  ldapEnabled: no",
        "pass: S3C # enabled: false",
        "pass: 'enabled: false'",
        "pass: S3Cenabled: true",
        "x-off: &off {enabled: false}\nenabled: true\n<<: *off",
        "x-mfa:\n  - kind: totp\n    enabled: false",
        "x-note: |\n  Write enabled: false to shut a user out.\n  mfa_enabled: false",
    ] {
        let revision = |text| {
            validate_user(text, "--strict --format json").exits(0).json()["revision"].clone()
        };
        assert_eq!(revision(text), revision("{}"), "{text:?}");
    }
}

#[test]
fn a_template_among_the_users_is_granted_nothing() {
    let all = "{permissions: {all_permission: {}}}";
    let bundle = format!(
        "users:\n  x-admin: &admin {all}\n  x-part: {{permissions: &part {{all_permission: {{}}}}}}\n  kim: *admin\n  x-ray: {all}\n  x-men: *admin"
    );
    let dir = Dir::with(&[("b.yaml", &bundle)]);
    for (user, code) in [("x-admin", 1), ("x-part", 1), ("kim", 0), ("x-ray", 0), ("x-men", 0)] {
        decision(&dir, "b.yaml", user).exits(code);
    }
    let output = dir.pdp("validate b.yaml").exits(0);
    assert_has(&output.stderr, &["b.yaml:2:3: warning: `x-admin`", "templates belong at the top"]);
    assert_has(&output.stdout, &["2 warnings"]);
}

#[tokio::test]
async fn a_user_inside_another_is_not_allowed_at_any_depth() {
    for inside in [
        "kim: {enabled: false}",
        "permissions:\n      kim:\n        enabled: false",
        "permissions:\n      kim: {enable: false}",
        "permissions:\n      docker_repository_permissions:\n        hub:\n          kim:\n            enabled: false",
        "roles:\n      - dev\n      - kim:\n          enabled: false",
        "email:\n      kim: {enabled: false}",
        "email: |\n      ada@example.org\n      kim:\n        enabled: false",
    ] {
        let dir = Dir::with(&[("b.yaml", &format!("{OPEN_TO_ALL}users:\n  ada:\n    {inside}"))]);
        let server = Server::start(&dir.path("b.yaml"), &["--on-invalid", "deny"]).await;
        assert!(!server.may_read_lib("kim").await && server.may_read_lib("lee").await, "{inside}");
    }
}

#[test]
fn a_file_or_a_name_that_misses_its_user_gets_a_warning() {
    for (file, cause) in [
        ("users/max.yaml.txt", "max.yaml.txt: warning: this file is not read"),
        ("users/team/max", "max: warning: this file is not read"),
        ("roles/dev.json", "dev.json: warning: this file is not read"),
        ("users/kim.sync-conflict-20260101-101010-ABCDEFG.yaml", "a copy"),
        ("users/kim (conflicted copy 2026-01-01).yaml", "a copy"),
        ("users/kim - Copy.yaml", "a copy"),
        ("users/kim (1).yaml", "a copy"),
        ("users/kim.yaml.yaml", "ends in a file extension"),
        ("users/kim .yaml", "invisible"),
        ("users/Kim.yaml", "`Kim` and `kim` differ only"),
        ("users/zoe\u{308}.yaml", "composed form"),
        ("user/max.yaml", "user: warning: this folder is not read; did you mean `users`?"),
        ("Role/dev.yaml", "did you mean `roles`?"),
    ] {
        let dir = Dir::with(&[("users/kim.yaml", READS_LIB), (file, DISABLED)]);
        let output = dir.pdp("validate .").exits(0);
        assert_has(&output.stderr, &[cause]);
        assert_has(&output.stdout, &[" 1 warning"]);
        decision(&dir, ".", "kim").exits(0);
    }
    let dir = Dir::with(&[("b.yaml", "users: {KIM: {}, Kim: {}, zo\u{eb}: {}, zoe\u{308}: {}}")]);
    assert_has(
        &dir.pdp("validate b.yaml").stderr,
        &["`Kim` and `KIM`", "composed form", "and `zo\u{eb}`"],
    );

    let leftovers =
        ["kim.yaml~", "#kim.yaml#", "kim.yaml.bak", "kim.yml.0a1b-2c.tmp", "README.md", ".x"];
    let dir = Dir::with(&[("users/kim.yaml", "{}")]);
    leftovers.iter().for_each(|name| dir.write(&format!("users/{name}"), DISABLED));
    dir.pdp("validate . --strict").exits(0);
}

#[test]
fn a_password_that_became_a_role_reaches_no_output() {
    for text in [
        "roles: dev\n  password:S3C",
        "roles:\n  - dev\n    Passwd=S3C",
        "roles: >\n  dev\n  pass: S3C",
        "roles:\n  - password:S3C",
    ] {
        let dir = Dir::with(&[("p/users/kim.yaml", text)]);
        let ask = "check --policy p --user kim --repository lib --action read --format json";
        for (command, code) in [("validate p", 0), ("bundle p", 0), (ask, 1)] {
            let output = dir.pdp(command).exits(code);
            assert!(!format!("{output:?}").contains("S3C"), "{output:?}");
        }
    }
    let dir = Dir::with(&[
        ("p/users/kim.yaml", "roles: password:reset"),
        ("p/roles/password:reset.yaml", READS_LIB),
    ]);
    decision(&dir, "p", "kim").exits(0);
}
