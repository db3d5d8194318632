//! Files as Artipie's REST API leaves them. Each second form was recorded from its rewrite of the
//! first, at commit f3eb230e.

use super::validate_user;
use crate::support::*;

fn grant(entry: &str) -> String {
    format!("permissions:\n  {BASIC}:\n    {entry}")
}

fn typed(entry: &str) -> String {
    format!("permissions:\n  {entry}")
}

fn lists() -> Vec<[String; 2]> {
    let roles = [
        ["roles: [dev]", r#"roles: "[dev]""#],
        ["roles: [dev, ops] # both", r#"roles: "[dev, ops]" # both"#],
        [r#"roles: ["dev", "ops"]"#, r#"roles: '["dev", "ops"]'"#],
        ["roles: ['a, b', dev]", r#"roles: "['a, b', dev]""#],
        ["roles: [ dev, ]", r#"roles: "[ dev, ]""#],
        ["roles: { }", r#"roles: "{ }""#],
    ];
    let grants = [
        ["lib: [read, write]", r#"lib: "[read, write]""#],
        [r#""*": ["*"]"#, r#""*": '["*"]'"#],
        ["lib: ['*']", r#"lib: "['*']""#],
        ["lib: [*]", r#"lib: "[*]""#],
        ["pass: [read]", r#"pass: "[read]""#],
    ];
    let others = [
        ["api_user_permissions: [read, enable]", r#"api_user_permissions: "[read, enable]""#],
        [
            "docker_repository_permissions:\n    hub:\n      app: [push]",
            "docker_repository_permissions:\n    hub:\n      app: \"[push]\"",
        ],
    ];
    (roles.map(|pair| pair.map(str::to_owned)).into_iter())
        .chain(grants.map(|pair| pair.map(grant)))
        .chain(others.map(|pair| pair.map(typed)))
        .collect()
}

fn blanks_and_mappings() -> Vec<[String; 2]> {
    let fields = [
        ["enabled:", "enabled: null"],
        ["permissions: {all_permission: {}}", r#"permissions: "{all_permission: {}}""#],
        ["permissions: {all_permission: false}", r#"permissions: "{all_permission: false}""#],
        ["permissions: [ ]", r#"permissions: "[ ]""#],
    ];
    let types = [
        ["all_permission:", "all_permission: null"],
        ["all_permission: { }", r#"all_permission: "{ }""#],
        ["all_permission: [ ]", r#"all_permission: "[ ]""#],
        [
            r#"adapter_basic_permissions: {"\*": [read]}"#,
            r#"adapter_basic_permissions: '{"\*": [read]}'"#,
        ],
        [
            "docker_repository_permissions:\n    hub: {app: [pull]}",
            "docker_repository_permissions:\n    hub: \"{app: [pull]}\"",
        ],
    ];
    (fields.map(|pair| pair.map(str::to_owned)).into_iter())
        .chain(types.map(|pair| pair.map(typed)))
        .collect()
}

fn folder(file: &str, text: &str) -> Dir {
    let roles = ["dev", "ops", "a, b"].map(|role| format!("roles/{role}.yaml"));
    let dir = Dir::with(&roles.each_ref().map(|role| (role.as_str(), READS_LIB)));
    dir.write(file, text);
    dir
}

fn bundle(user: &str) -> Dir {
    Dir::with(&[("b.yaml", &format!("users:\n  kim:\n    {}", user.replace('\n', "\n    ")))])
}

#[test]
fn a_rewritten_file_means_what_it_meant_and_gets_one_warning() {
    for [before, after] in lists().into_iter().chain(blanks_and_mappings()) {
        let files = ["users/kim.yaml", "roles/qa.yaml"];
        for file in files.into_iter().take(if after.starts_with("roles") { 1 } else { 2 }) {
            let report = folder(file, &after).pdp("validate . --format json").exits(0).json();
            assert_eq!(report["revision"], folder(file, &before).revision("."), "{after}");
            let [warning] = &report["diagnostics"].as_array().unwrap()[..] else {
                panic!("{after} gave {report}")
            };
            assert_eq!(warning["line"], after.lines().count(), "{after}");
            assert_has(warning["message"].as_str().unwrap(), &["Artipie's API", "; "]);
        }
    }
}

#[test]
fn a_bundle_reads_a_list_in_quotes_but_no_null_or_mapping() {
    for [before, after] in lists() {
        assert_eq!(bundle(&after).revision("b.yaml"), bundle(&before).revision("b.yaml"));
    }
    for [_, after] in blanks_and_mappings() {
        bundle(&after).pdp("validate b.yaml").exits(1);
    }
}

#[test]
fn quotes_excuse_no_mistake() {
    for (text, message) in [
        (grant(r#"lib: "[read, wirte]""#), "3:10: error: unknown action `wirte`"),
        (grant(r#"lib: "[read] [write]""#), "is in quotes"),
        (grant(r#"lib: "[read]\0[x]""#), "is in quotes"),
        (grant(r#"lib: "[[read]]""#), "is in quotes"),
        (grant(r#"lib: ["[read]"]"#), "is in quotes"),
        (grant(r#"lib: "[read""#), "unknown action"),
        (typed(r#"all_permission: "[read]""#), "cannot be narrowed"),
        (typed(r#"all_permission: "{lib: [read]}""#), "cannot be narrowed"),
        (typed(r#"all_permission: "null""#), "cannot be narrowed"),
        (typed(r#"all_permission: """#), "cannot be narrowed"),
        (r#"permissions: "{enabled: false}""#.into(), "unknown permission type"),
        (r#"roles: '['dev', "ops"]'"#.into(), "invalid YAML"),
        (r#"enabled: "!!bool false""#.into(), "must be true or false"),
        ("Enabled: true\nenabled: false".into(), "duplicate key"),
    ] {
        assert_has(&validate_user(&text, "").exits(1).stderr, &[message]);
    }
}

#[test]
fn brackets_in_a_listed_name_stay_part_of_it() {
    for roles in [r#"["[dev]"]"#, "\n  - '[dev]'", "'[dev] [ops]'", "'[dev, [ops]]'"] {
        let dir = folder("users/kim.yaml", &format!("roles: {roles}"));
        dir.pdp("check --policy . --user kim --repository lib --action read").exits(1);
    }
}

#[test]
fn roles_in_quotes_that_are_no_list_of_names_still_load_as_one_name() {
    for roles in ["[dev, pass:x]", "[dev, enabled:true]", r#"[dev, "\ufffd"]"#, r#"[dev, ""]"#] {
        let [quoted, listed] = [format!("roles: '{roles}'"), format!("roles:\n  - '{roles}'")]
            .map(|text| folder("users/kim.yaml", &text).revision("."));
        assert_eq!(quoted, listed, "{roles}");
    }
}
