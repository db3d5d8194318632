use serde_json::json;

use super::validate_user;
use crate::support::*;

#[test]
fn whatever_could_hide_a_restriction_is_an_error_at_its_place() {
    let cases = [
        ("enable: false", "1:1", "did you mean `enabled`?"),
        ("roles: []\nenalbed: no", "2:1", "did you mean `enabled`?"),
        ("Disabled: true", "1:1", "`enabled: false` does"),
        ("is_enabled: false", "1:1", "did you mean `enabled`?"),
        ("еnabled: false", "1:1", "did you mean `enabled`?"),
        ("roles: []\n\u{feff}enabled: false", "2:1", "byte order mark"),
        ("\u{200b}roles: []", "1:1", "invisible"),
        ("{enabled:false}", "1:2", "did you mean `enabled`?"),
        ("enabled:false", "1:1", "but found text"),
        ("enabled = false", "1:1", "but found text"),
        ("- enabled: false", "1:1", "but found a list"),
        ("kim:\n  enabled: false", "1:1", "hides the `enabled` inside it"),
        ("users:\n  - kim:\n      Roles: [a]", "1:1", "hides the `Roles`"),
        ("status: {disabled: true}", "1:1", "hides the `disabled`"),
        ("email:\n  enabled: false", "1:1", "`email` hides the field below it"),
        ("type: plain\n  enabled:false", "1:1", "`type` hides the field below it"),
        ("pass: x\n  enabled: false", "2:10", "indentation"),
        ("roles: dev\n  enabled:false", "1:8", "runs into a field"),
        ("enabled: flase", "1:10", "did you mean `false`?"),
        ("enabled: ''", "1:10", "must be true or false"),
        ("enabled: 'null'", "1:10", "must be true or false"),
        ("enabled: [false]", "1:10", "but found a list"),
        ("enabled: !false", "1:", "YAML tag"),
        ("enabled: false\nENABLED: true", "2:1", "duplicate key `enabled`, first given on line 1"),
        ("enabled: true\n---\nenabled: false", "3:1", "a second document"),
        ("roles: []\n\0\nenabled: false", "2:1", "NUL"),
        ("<<<<<<< HEAD\nenabled: false\n=======\n>>>>>>> main", "", "merge conflict"),
        ("<<: {}\n<<: {enabled: false}", "2:1", "duplicate key `<<`"),
        ("enabled:\u{a0}false\nroles: []", "", "no-break"),
        ("enabled：false\nroles: []", "", "full-width colon"),
        ("```yaml\nenabled: false\n```", "1:1", "code fence"),
        ("<<: off", "1:5", "a mapping to merge"),
        ("x-a: &a [*a]", "1:10", "inside the anchor"),
        ("\tenabled: false", "1:1", "tab"),
        ("roles:\n \t- a", "2:1", "tab"),
        ("roles:\n- a\n- b:\n   \tc: d", "4:1", "tab"),
        ("type: plain\n\tenabled: false", "2:1", "tab"),
        ("roles:\n- a\n \t- b", "3:1", "tab"),
        ("roles:\n  - dev: true", "2:5", "expected a name"),
        ("roles: ['']", "1:9", "cannot be empty"),
        ("permissions: [read]", "1:14", "expected permission types"),
        ("permissions: {all_permission: no}", "1:31", "cannot be narrowed"),
        ("permissions: {all_permission: [read]}", "1:31", "cannot be narrowed"),
        ("permissions: {all_permission: {lib: read}}", "1:31", "cannot be narrowed"),
        ("permissions: {all_permission: ''}", "1:31", "cannot be narrowed"),
        ("permissions:\n  enabled: false", "2:3", "unknown permission type `enabled`"),
        (
            "permissions:\n  adapter_basic_permission: {}",
            "2:3",
            "did you mean `adapter_basic_permissions`?",
        ),
        ("permissions:\n  adapter_basic_permissions: *", "2:30", "expected repositories"),
        ("permissions:\n  adapter_basic_permissions: {lib: all}", "2:36", "unknown action `all`"),
        (
            "permissions:\n  adapter_basic_permissions: {lib: read write}",
            "2:36",
            "use one of read, write, delete",
        ),
        ("permissions:\n  adapter_basic_permissions: {*: r, \\*: w}", "2:37", "duplicate key `*`"),
        (
            "permissions:\n  adapter_basic_permissions:\n    *-snapshots: r",
            "3:5",
            "only a whole `*` is a wildcard",
        ),
        ("permissions:\n  docker_repository_permissions: {hub: [pull]}", "2:40", "expected images"),
        (
            "permissions:\n  docker_repository_permissions: {hub: {a: read}}",
            "2:44",
            "use one of pull, push, overwrite",
        ),
        (
            "permissions:\n  docker_repository_permissions: {hub: {a: create_tag}}",
            "2:44",
            "cannot be granted",
        ),
        ("permissions:\n  api_role_permissions: {lib: read}", "2:25", "expected an action"),
        ("permissions:\n  api_role_permissions: [r]", "2:26", "unknown action `r`"),
    ];
    for (content, place, cause) in cases {
        let output = validate_user(content, "");
        assert_eq!(output.code, 1, "{content:?} was accepted");
        assert_has(&output.stderr, &[&format!("p/users/kim.yaml:{place}"), "error: ", cause]);
    }
}

#[test]
fn what_only_narrows_access_is_a_warning_that_strict_fails_on() {
    let cases = [
        ("users/kim.yaml", "permisions: {}", "did you mean `permissions`?"),
        ("users/kim.yaml", "team: platform", "unknown field `team` is ignored"),
        ("users/kim.yaml", "adapter_basic_permissions: {lib: r}", "indent it under `permissions`"),
        ("users/kim.yaml", "roles: [developer]", "did you mean `developers`?"),
        ("users/kim.yaml", "roles: a, b", "write several roles as a list"),
        (
            "users/kim.yaml",
            "permissions: {adapter_basic_permissions: {lib-*: r}}",
            "only a whole `*`",
        ),
        ("users/kim.yaml", "permissions: {adapter_basic_permissions: {'lib ': r}}", "invisible"),
        (
            "users/kim.yaml",
            "permissions: {artipie_basic_permission: {}}",
            "did you mean `adapter_basic_permissions`?",
        ),
        ("roles/qa.yaml", "roles: [developers]", "`roles` is ignored in a role"),
        ("roles/developers.yml", "{{", "ignored, because `roles/developers.yaml`"),
        ("roles/default/keycloack.yaml", "{}", "did you mean `default/keycloak`?"),
        ("roles/default/GitHub.yaml", "{}", "did you mean `default/github`?"),
        ("roles/default/unknown.yaml", "{}", "`users/anonymous.yaml`"),
        ("roles/Default/env.yaml", "{}", "did you mean `default/env`?"),
    ];
    for (file, content, cause) in cases {
        let dir = Dir::with(&[
            ("roles/developers.yaml", "{}"),
            ("roles/default/gitlab.yaml", "{}"),
            (file, content),
        ]);
        let output = dir.pdp("validate .").exits(0);
        assert_has(&output.stderr, &[file, "warning: ", cause]);
        assert_has(&output.stdout, &[", 1 warning,"]);
        dir.pdp("validate . --strict").exits(1);
    }
}

#[test]
fn one_run_reports_every_file_as_text_and_as_json() {
    let dir = Dir::with(&[
        (
            "p/users/kim.yaml",
            "roles: [ghost]\npermissions:\n  adapter_basic_permissions:\n    dépôt: [read, wirte] # why\n",
        ),
        ("p/roles/dev.yaml", "enabled: maybe\nenable: true\n"),
    ]);
    let output = dir.pdp("validate p").exits(1);
    let expected = "\
p/roles/dev.yaml:1:10: error: `enabled` must be true or false, not `maybe`
    1 | enabled: maybe
      |          ^^^^^
p/roles/dev.yaml:2:1: error: unknown field `enable`, which would not switch anything off (`enabled: false` does); did you mean `enabled`?
    2 | enable
      | ^^^^^^
p/users/kim.yaml:1:9: warning: the role `ghost` is not defined, so it grants nothing
p/users/kim.yaml:4:19: error: unknown action `wirte` for `adapter_basic_permissions`; did you mean `write`?
    4 |     dépôt: [read, wirte
      |                   ^^^^^
";
    assert_eq!(
        (output.stderr.as_str(), output.stdout.as_str()),
        (expected, "invalid: 3 errors, 1 warning\n")
    );

    let report = dir.pdp("validate p --format json").exits(1).json();
    assert_eq!(
        (&report["valid"], &report["errors"], &report["warnings"]),
        (&json!(false), &json!(3), &json!(1))
    );
    let last = &report["diagnostics"][3];
    assert_eq!(
        [&last["file"], &last["line"], &last["column"], &last["suggestion"]],
        [&json!("p/users/kim.yaml"), &json!(4), &json!(19), &json!("write")]
    );
}

#[test]
fn names_cannot_drive_a_terminal() {
    let dir = Dir::with(&[(
        "users/a\u{1b}[2J\nb.yaml",
        "\"\\e]0;x\\a\u{9b}\u{202e}\": 1\nroles: [\"\\r\"]",
    )]);
    for format in ["text", "json"] {
        let output = dir.pdp(&format!("validate . --format {format}"));
        let shown = output.stdout + &output.stderr;
        assert!(
            shown.contains("[2J")
                && !shown.contains(['\u{1b}', '\u{7}', '\r', '\u{9b}', '\u{202e}'])
                && !shown.contains("\nb.yaml"),
            "{shown:?}"
        );
    }
}

#[test]
fn a_type_is_suggested_only_when_it_is_the_one_that_was_meant() {
    for (typed, meant) in [
        ("api_alias_permissions", json!("api_storage_alias_permissions")),
        ("api_roles_permissions", json!("api_role_permissions")),
        ("all_permissions", json!("all_permission")),
        ("api_token_permissions", json!(null)),
        ("api_permission", json!(null)),
        ("docker_permissions", json!(null)),
    ] {
        let report = validate_user(format!("permissions: {{{typed}: [read]}}"), "--format json");
        assert_eq!(report.exits(1).json()["diagnostics"][0]["suggestion"], meant, "{typed}");
    }
}
