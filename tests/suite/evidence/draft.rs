use super::*;

fn drafted(policy: &str, lines: &[Value]) -> Value {
    let dir = files(policy, lines);
    let draft = dir.pdp("draft --policy p log").exits(0).stdout;
    assert_eq!(dir.read("p"), policy);
    yaml(&draft)
}

fn reading(repositories: &[&str]) -> Value {
    let grants: Value = repositories.iter().map(|name| (*name, json!(["read"]))).collect();
    json!({ "permissions": { BASIC: grants } })
}

#[test]
fn grants_narrow_in_the_documents_that_held_them_and_bans_stay() {
    let policy = "
users:
  root: {permissions: {all_permission: {}}}
  kim: {roles: [dev, idle, undefined]}
  dormant: {roles: [dev]}
  left: {enabled: false, roles: [dev]}
roles:
  dev: {permissions: {adapter_basic_permissions: {'*': ['*']}}}
  idle: {permissions: {api_user_permissions: [read]}}
  paused: {enabled: false, permissions: {all_permission: {}}}
  default/github: {permissions: {adapter_basic_permissions: {docs: [read, write], wiki: [read]}}}
  keycloak/qa: {permissions: {all_permission: {}}}
";
    let lines = [
        reads(1, "root", "secrets"),
        reads(1, "kim", "lib"),
        line(1, "kim", [BASIC, "denied-then", "", "read"], "no_matching_grant"),
        reads(1, "left", "allowed-then"),
        reads(1, "stranger", "docs"),
        with_roles(reads(1, "tester", "reports"), &["keycloak/qa", "paused"]),
    ];
    assert_eq!(
        drafted(policy, &lines),
        json!({
            "users": { "kim": { "roles": ["dev"] }, "left": { "enabled": false }, "root": reading(&["secrets"]) },
            "roles": {
                "default/github": reading(&["docs"]),
                "dev": reading(&["lib"]),
                "idle": {},
                "keycloak/qa": reading(&["reports"]),
                "paused": { "enabled": false },
            },
        })
    );
}

#[test]
fn a_new_tag_keeps_push_if_it_was_held_and_never_gains_it() {
    let policy = "
users:
  both: {roles: [pushers], permissions: {docker_repository_permissions: {hub: {'*': [overwrite]}}}}
  one: {permissions: {docker_repository_permissions: {hub: {'*': [overwrite]}}}}
roles:
  pushers: {permissions: {docker_repository_permissions: {hub: {'*': [push]}}}}
";
    let tags = |user| line(1, user, [DOCKER, "hub", "app", "create_tag"], "granted");
    let may = |action| json!({ "permissions": { DOCKER: { "hub": { "app": [action] } } } });
    assert_eq!(
        drafted(policy, &[tags("both"), tags("one")]),
        json!({ "users": { "both": { "roles": ["pushers"] }, "one": may("overwrite") }, "roles": { "pushers": may("push") } })
    );
}

#[test]
fn a_name_that_no_grant_can_hold_keeps_only_the_wildcard_that_allowed_it() {
    let policy =
        "users: {kim: {permissions: {docker_repository_permissions: {'*': {'*': ['*']}}}}}";
    for name in ["*", "\\*", "\"*\""] {
        let pulls = |repository| line(1, "kim", [DOCKER, repository, "app", "pull"], "granted");
        let output =
            files(policy, &[pulls(name), pulls("hub")]).pdp("draft --policy p log").exits(0);
        let grants = &yaml(&output.stdout)["users"]["kim"]["permissions"];
        assert_eq!(*grants, json!({ DOCKER: { "*": { "app": ["pull"] } } }), "{name}");
        assert_has(
            &output.stderr,
            &["the user kim keeps a wildcard on image app in every repository"],
        );
    }
}

#[test]
fn any_name_that_was_used_stays_allowed() {
    let long = "n".repeat(1024);
    let names = [
        "a: b\n  c",
        "<<",
        "x-a",
        "enabled",
        "pass",
        "null",
        "007",
        " ",
        "#",
        "\0",
        "\u{fffd}",
        "\u{1b}[2J",
        "\u{2028}",
        "enabled: false",
        "lib-*",
        "a,b",
        &long,
    ];
    for name in names {
        let lines =
            [reads(1, "kim", name), line(1, "kim", [DOCKER, name, name, "pull"], "granted")];
        let dir = files("users: {kim: {permissions: {all_permission: {}}}}", &lines);
        let draft = dir.pdp("draft --policy p log").exits(0).stdout;
        assert!(!draft.contains(['\0', '\u{1b}', '\u{2028}']), "{draft}");
        dir.write("draft", draft);
        dir.pdp("replay --policy draft log").exits(0);
    }
}

#[test]
fn standard_error_gives_the_period_and_warns_if_it_is_short() {
    let said = |last| {
        let dir =
            files("users: {}", &(1..=last).map(|day| reads(day, "kim", "lib")).collect::<Vec<_>>());
        dir.pdp("draft --policy p log").exits(0).stderr
    };
    assert_has(
        &said(4),
        &[
            "2026-01-01T12:00:00Z to 2026-01-04T12:00:00Z",
            "warning: the period is short, only 3 days",
        ],
    );
    assert!(!said(31).contains("warning"));
}

#[test]
fn the_manuals_walk_prints_what_it_shows() {
    let manual = std::fs::read_to_string(project("docs/least-privilege.md")).unwrap();
    let walk = manual.split("\n## ").nth(1).unwrap();
    let dir = Dir::new();
    dir.link("examples", &project("examples").display().to_string());
    dir.link("bin/artifact-pdp", BINARY);
    let path = format!("{}:{}", dir.path("bin"), std::env::var("PATH").unwrap());
    let (mut printed, mut checked) = (String::new(), 0);
    for block in walk.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", script) if !script.contains(" serve ") => {
                let mut shell = std::process::Command::new("sh");
                let output =
                    run(shell.args(["-c", script]).env("PATH", &path).current_dir(dir.root()));
                assert!(output.code < 2, "{output:?}");
                printed = output.stderr + &output.stdout;
            }
            ("text", shown) => {
                assert_has(
                    &printed,
                    &shown.lines().filter(|line| *line != "…").collect::<Vec<_>>(),
                );
                checked += 1;
            }
            _ => {}
        }
    }
    assert_eq!(checked, 4);
}
