use serde_json::{Value, json};

use crate::support::{model::*, *};

fn diff(old: &str, new: &str, format: &str) -> Output {
    Dir::with(&[("old", old), ("new", new)]).pdp(&format!("diff old new --format {format}"))
}

fn includes(who: &Value, [user, auth_type]: [&str; 2]) -> bool {
    let (user, auth_type) = if user.is_empty() { ("anonymous", "") } else { (user, auth_type) };
    let has =
        |list: &str, name: &str| who[list].as_array().map(|names| names.contains(&json!(name)));
    match who["any_user_of"].as_str() {
        Some(of) => of == auth_type && has("except_users", user) == Some(false),
        None => {
            has("users", user).unwrap()
                && has("only_auth_types", auth_type)
                    .unwrap_or_else(|| !has("except_auth_types", auth_type).unwrap())
        }
    }
}

#[test]
fn the_difference_agrees_with_brute_force() {
    check(200, edited_model(), |(old, new)| {
        let output = diff(&old.bundle().to_string(), &new.bundle().to_string(), "json");
        let (report, before, after, asks) =
            (output.json(), old.snapshot(), new.snapshot(), every_plain_ask());
        let mut is_different = false;
        for subject in every_subject() {
            let groups: Vec<_> = report["groups"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|group| includes(&group["who"], subject))
                .collect();
            for ask in asks.iter().copied() {
                let (was, is) = (decide(&before, subject, ask), decide(&after, subject, ask));
                is_different |= was != is;
                let is_on = |on: &Value| {
                    matches(
                        ["type", "repository", "image"].map(|key| on[key].as_str().unwrap()),
                        &["*"],
                        ask,
                    )
                };
                let applies = |change: &Value| {
                    let is_excepted = change["except"]
                        .as_array()
                        .map_or(was && is, |excepted| excepted.iter().any(is_on));
                    is_on(&change["resource"])
                        && change["actions"].as_array().unwrap().contains(&json!(ask[3]))
                        && !is_excepted
                };
                let is_listed = |list: &str| {
                    groups.iter().flat_map(|group| group[list].as_array().unwrap()).any(applies)
                };
                assert_eq!(
                    (is_listed("gains"), is_listed("losses")),
                    (!was && is, was && !is),
                    "{subject:?} {ask:?}\n{report:#}"
                );
            }
        }
        assert_eq!(
            (output.code, &report["different"]),
            (i32::from(is_different), &json!(is_different))
        );
    });
}

#[test]
fn a_change_of_form_is_no_difference() {
    let own = "users: {kim: {permissions: {adapter_basic_permissions: {'*': r, lib: [r, w]}}}}";
    for same in [
        "users: {kim: {roles: own}}\nroles: {own: {permissions: {adapter_basic_permissions: {*: read, lib: deploy}}}}",
        "users: {kim: {permissions: {adapter_basic_permissions: {*: r, lib: w, other: r}}}, lee: {}}\nroles: {unused: {permissions: {all_permission: {}}}}",
    ] {
        assert_eq!(diff(own, same, "text").exits(0).stdout, "No change in effective access.\n");
    }
    assert_has(&diff(own, "users: [", "text").exits(2).stderr, &["new:"]);
}

#[test]
fn the_text_groups_users_and_puts_the_worrying_first() {
    let old = "
        users: {a: {roles: dev}, b: {roles: dev}, leaver: {}, zed: {}}
        roles:
          dev: {permissions: {adapter_basic_permissions: {*: w, lib: w}}}
          default/github: {permissions: {adapter_basic_permissions: {docs: r}}}";
    let new = "
        users:
          a: {roles: dev}
          b: {roles: dev}
          leaver: {enabled: no}
          zed: {permissions: {all_permission: {}}}
          anonymous: {permissions: {docker_repository_permissions: {hub: {*: pull}}}}
        roles:
          dev: {permissions: {adapter_basic_permissions: {lib: w}}}
          default/github: {permissions: {adapter_basic_permissions: {docs: r}, api_role_permissions: read}}";
    let expected = "\
! anonymous (anyone without credentials)
  + pull on every image in hub (docker_repository_permissions)

! user zed
  + all_permission, which allows everything

any github user except leaver, zed (listed separately)
  + read on api_role_permissions

2 users: a, b
  - write on every repository (adapter_basic_permissions); still allowed on lib

user leaver (when signed in through github)
  - read on docs (adapter_basic_permissions)
";
    let text = diff(old, new, "text").exits(1).stdout;
    assert_eq!(text, expected);
}

#[test]
fn a_default_roles_wildcard_is_one_change_whatever_users_have_already() {
    let users = "users: {kim: {permissions: {adapter_basic_permissions: {lib: r}}}}";
    let opened =
        format!("{users}\nroles: {{default/github: {{permissions: {{{BASIC}: {{*: r}}}}}}}}");
    let expected = "any github user\n  + read on every repository (adapter_basic_permissions); already allowed where other grants allow it\n";
    assert_eq!(diff(users, &opened, "text").stdout, expected);
    assert_has(
        &diff(&opened, users, "text").stdout,
        &["except kim (listed separately)", "still allowed on lib"],
    );
}

#[test]
fn markdown_keeps_names_as_text_and_fits_a_comment() {
    let granting = |names: Vec<String>| {
        let users: Value = names
            .into_iter()
            .map(|name| (name.clone(), json!({ "permissions": { BASIC: { name: "read" } } })))
            .collect();
        diff("users: {}", &json!({ "users": users }).to_string(), "markdown").exits(1).stdout
    };
    let expected = "### Access changes\n\n- user ``` \"``@all\\n#<b>[x](y)`\" ```\n  - **gains** read on ``` \"``@all\\n#<b>[x](y)`\" ``` (`adapter_basic_permissions`)\n";
    assert_eq!(granting(vec!["``@all\n#<b>[x](y)`".into()]), expected);
    let long = granting((0..2000).map(|number| format!("name-{number}")).collect());
    assert!(long.len() < 65_536 && long.contains("more groups") && long.contains("cut short"));
}
