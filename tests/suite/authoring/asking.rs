use serde_json::json;

use crate::support::*;

#[tokio::test]
async fn files_and_a_server_give_the_same_readable_answers() {
    let server = Server::start(&example_policy(), &[]).await;
    let cases = [
        (
            "check --user dev --repository maven-snapshots --action deploy",
            0,
            "allow\n  roles/developers grants write on maven-snapshots (adapter_basic_permissions)\n",
        ),
        (
            "check --user admin --type api_role_permissions --action enable",
            0,
            "allow\n  users/admin grants all_permission\n",
        ),
        ("check --user contractor --repository x --action read", 1, "deny: the user is disabled\n"),
        (
            "check --user x --auth-type env --repository x --action read",
            1,
            "deny: no grant matches\n  the policy has no file for this user (anonymous, if no user is given)\n  roles not defined: default/env\n",
        ),
        ("check --user dev --repository x --action raed", 2, ""),
        (
            "permissions --user dev --repository sandbox",
            0,
            "TYPE                       REPOSITORY  IMAGE  ACTIONS              THROUGH\n\
             adapter_basic_permissions  *                  read                 roles/developers\n\
             adapter_basic_permissions  sandbox            read, write, delete  users/dev\n",
        ),
        ("permissions --user nobody", 0, "no permissions\n"),
        (
            "who-can --repository maven-releases --action read",
            0,
            "KIND          WHO\n\
             anonymous     anyone without credentials\n\
             default role  any github user who is not disabled\n\
             user          admin\n\
             user          ci-bot\n\
             user          dev\n",
        ),
    ];
    for (command, code, expected) in cases {
        let ask = |backend: &[&str]| {
            pdp(&[&command.split(' ').collect::<Vec<_>>(), backend].concat()).exits(code).stdout
        };
        assert_eq!(ask(&["--policy", &example_policy()]), expected);
        assert_eq!(ask(&["--server", &server.url()]), expected);
        assert_eq!(
            ask(&["--server", &server.address, "--format", "json"]),
            ask(&["--policy", &example_policy(), "--format", "json"])
        );
    }
}

#[tokio::test]
async fn a_listing_of_several_pages_is_printed_whole() {
    let users: String = (0..10_001).map(|number| format!("  u{number}: {{roles: r}}\n")).collect();
    let grants: String = (0..10_001).map(|number| format!("r{number}: r, ")).collect();
    let dir = Dir::with(&[(
        "b.yaml",
        &format!("users:\n{users}roles:\n  r:\n    permissions:\n      {BASIC}: {{{grants}}}"),
    )]);
    let server = Server::start(&dir.path("b.yaml"), &[]).await;
    let listed = |command: &str, field: &str| {
        dir.pdp(&format!("{command} --server {} --format json", server.url())).json()[field]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(
        [
            listed("who-can --repository r1 --action read", "users"),
            listed("permissions --user u1", "permissions")
        ],
        [10_001; 2]
    );
}

#[test]
fn names_stay_text_in_a_table_and_whole_in_json() {
    let name = "a b\n\u{1b}[2J";
    let dir = Dir::with(&[(
        "b.yaml",
        &json!({ "users": { name: { "permissions": { "all_permission": {} } } } }).to_string(),
    )]);
    let command = "who-can --policy b.yaml --repository lib --action read";
    assert_eq!(dir.pdp(command).stdout, "KIND  WHO\nuser  \"a b\\n\\u{1b}[2J\"\n");
    assert_eq!(dir.pdp(&format!("{command} --format json")).json()["users"], json!([name]));
}

#[test]
fn a_question_that_cannot_be_asked_is_neither_yes_nor_no() {
    let dir = Dir::with(&[("users/kim.yaml", "{{")]);
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    for (backend, cause) in [
        ("--policy .", "kim.yaml"),
        ("--policy gone", "cannot be read"),
        (&format!("--server {closed}"), "cannot connect"),
    ] {
        assert_has(
            &dir.pdp(&format!("check {backend} --repository lib --action read")).exits(2).stderr,
            &[cause],
        );
    }
}

#[test]
fn the_command_line_fills_in_what_is_obvious() {
    let dir = Dir::new();
    dir.pdp("init p").exits(0);
    for command in ["validate", "bundle"] {
        let expected = dir.pdp(&format!("{command} p")).exits(0).stdout;
        assert_eq!(dir.pdp(&format!("{command} --policy p")).exits(0).stdout, expected);
        dir.pdp(&format!("{command} p --policy p")).exits(2);
    }
    let ask = "check --policy p --user admin --repository hub --image app --action pull";
    dir.pdp(ask).exits(0);
    dir.pdp("check --policy p --user admin --repository lib --image= --action read").exits(0);
    dir.pdp(&format!("{ask} --type {BASIC}")).exits(2);
    for command in ["status", "health", "serve"] {
        assert_has(&pdp(&[command, "--help"]).stdout, &["127.0.0.1:50051]"]);
    }
}

#[test]
fn tables_and_carets_line_up_under_wide_characters() {
    let dir = Dir::with(&[("users/kim.yaml", &READS_LIB.replace("lib", "倉庫倉庫倉庫"))]);
    assert_eq!(
        dir.pdp("permissions --policy . --user kim").stdout,
        "TYPE                       REPOSITORY    IMAGE  ACTIONS  THROUGH\n\
         adapter_basic_permissions  倉庫倉庫倉庫         read     users/kim\n"
    );
    dir.write("users/kim.yaml", READS_LIB.replace("lib: [read]", "倉庫: [読む]"));
    let expected = "    3 |     倉庫: [読む\n      |            ^^^^\n";
    assert_has(&dir.pdp("validate .").stderr, &[expected]);
}
