use serde_json::json;

use crate::support::{model::*, *};

#[test]
fn a_folder_and_its_bundle_have_the_revision_of_the_built_policy() {
    check(60, model(), |model| {
        let dir = Dir::new();
        model.write_folder(&dir, "p");
        let bundle = dir.pdp("bundle p").exits(0).stdout;
        dir.write("b.yaml", &bundle);
        let expected = model.snapshot().revision().to_owned();
        assert_eq!([dir.revision("p"), dir.revision("b.yaml")], [expected.clone(), expected]);
    });
}

#[test]
fn policies_that_answer_differently_have_different_revisions() {
    check(200, edited_model(), |(old, new)| {
        let (old, new) = (old.snapshot(), new.snapshot());
        assert_eq!(old.revision() == new.revision(), old.policy() == new.policy());
    });
}

#[test]
fn the_revision_of_a_policy_never_changes_between_versions() {
    let dir = Dir::with(&[(
        "b.yaml",
        "users: {kim: {roles: [dev]}}\nroles: {dev: {permissions: {docker_repository_permissions: {hub: {app: push}}}}}",
    )]);
    assert_eq!(dir.revision("b.yaml"), "bb902a1b8771e9b63c6d7fc307d95b31");
}

#[test]
fn a_bundle_is_standard_yaml_whatever_the_names() {
    let long = "\u{1}".repeat(1000);
    let names = [
        "no",
        "007",
        "1e3",
        "~",
        "<<",
        "a: b",
        "- a",
        "#a",
        "a\nb",
        "'\"",
        "é\u{85}\u{2028}\u{7f}",
        "@a",
        " a",
        "a,b",
        "pass",
        "a enabled:b",
        &long,
    ];
    let users: serde_json::Map<_, _> = names
        .iter()
        .map(|name| {
            (
                name.to_string(),
                json!({ "roles": [name], "permissions": { BASIC: { *name: ["read"] } } }),
            )
        })
        .collect();
    let policy = json!({ "users": users, "roles": {} });
    let dir = Dir::with(&[(
        "in.json",
        &policy.to_string().replace('\u{85}', "\\u0085").replace('\u{2028}', "\\u2028"),
    )]);
    let bundle = dir.pdp("bundle in.json").exits(0).stdout;
    assert_eq!(serde_yaml::from_str::<serde_json::Value>(&bundle).unwrap(), policy);
    dir.write("out.yaml", bundle);
    assert_eq!(dir.revision("out.yaml"), dir.revision("in.json"));
}

#[test]
fn a_file_that_is_no_bundle_is_refused() {
    for (content, cause) in [
        ("# empty\n", "a bundle needs `users` or `roles`"),
        ("x-a: 1\n", "a bundle needs `users` or `roles`"),
        ("user: {kim: {}}\nroles: {}", "did you mean `users`?"),
        ("users: {}\nkim: {enabled: false}", "hides the `enabled`"),
        ("users: [kim]", "expected users by name"),
        ("roles: [dev]", "expected roles by name"),
        ("users: {kim: {}, kim: {}}", "duplicate key `kim`"),
    ] {
        let output = Dir::with(&[("b.yaml", content)]).pdp("bundle b.yaml").exits(1);
        assert_has(&output.stderr, &["b.yaml:", cause]);
        assert_eq!(output.stdout, "");
    }
    Dir::with(&[("b.yaml", "users: {}")])
        .pdp("check --policy b.yaml --repository lib --action read")
        .exits(1);
}
