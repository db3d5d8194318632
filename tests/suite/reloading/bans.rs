use super::*;
use crate::support::proto::Reason;

async fn comes_to_ban(server: &Server, user: &str) {
    eventually(&format!("{user} is disabled"), async || {
        server.ask(read_lib(user)).await.reason() == Reason::UserDisabled
    })
    .await;
}

#[tokio::test]
async fn a_rejected_load_applies_its_bans_and_nothing_else() {
    let dir = Dir::with(&[
        ("users/kim.yaml", READS_LIB),
        ("users/lee.yaml", "roles: dev"),
        ("roles/dev.yaml", READS_LIB),
    ]);
    let server = Server::start(&dir.root(), &[]).await;
    dir.write("users/typo.yaml", "{{");
    let before = server.comes_to_be_stale().await;
    let load = Load::expecting(&server, &[("zoe", false)]).await;
    dir.write("users/zoe.yaml", READS_LIB);
    dir.write("users/kim.yaml", DISABLED);
    dir.write("roles/dev.yaml", DISABLED);
    dir.write("users/new.yaml", DISABLED);
    comes_to_ban(&server, "new").await;
    let status = server.status().await;
    assert!(
        status.stale && status.revision != before.revision && status.loaded_at == before.loaded_at
    );

    // Taking a ban back is no part of a rejected load either.
    dir.write("users/kim.yaml", READS_LIB);
    reload_passes(&server, &dir, ".").await;
    assert!(!server.may_read_lib("kim").await && !server.may_read_lib("lee").await);
    load.finish().await;
    dir.remove("users/typo.yaml");
    server.comes_to_serve(&dir.revision(".")).await;
    assert!(server.may_read_lib("kim").await);
}

#[tokio::test]
async fn users_that_artipie_disables_and_enables_leave_the_server_current() {
    let dir = Dir::with(&[
        ("users/kim.yml", "permissions:\n  all_permission:\n"),
        ("users/lee.yml", READS_LIB),
        ("users/max.yml", READS_LIB),
    ]);
    let server = Server::start(&dir.root(), &[]).await;
    let quoted = READS_LIB.replace("[read]", "\"[read]\"");
    for is_enabled in [false, true] {
        let switch = format!("enabled: {is_enabled}");
        dir.write_by_rename(
            "users/kim.yml",
            format!("permissions:\n  all_permission: null\n{switch}"),
        );
        dir.write_by_rename("users/lee.yml", format!("{quoted}{switch}"));
        server.comes_to_serve(&dir.revision(".")).await;
        assert_eq!(server.may_read_lib("kim").await, is_enabled);
        assert_eq!(server.may_read_lib("lee").await, is_enabled);
    }
    dir.remove("users/max.yml");
    server.comes_to_deny("max").await;
    let status = server.status().await;
    assert_eq!((status.error_count, status.warning_count), (0, 2));
}

#[tokio::test]
async fn a_ban_is_read_in_a_file_with_any_other_mistake() {
    let dir = Dir::new();
    guarded_policy(&dir, ".");
    let server = Server::start(&dir.root(), &[]).await;
    let utf16: String = DISABLED.chars().flat_map(|c| [c, '\0']).collect();
    let bans = [
        "enabled: false\nroles: [",
        "roles: [a\nenabled: no # left",
        "enabled: true\nenabled: false",
        "\tenabled: false",
        "enabled:false",
        "roles:\n  - devenabled: false",
        "email: a@example.orgenabled: false",
        "permissions:\n  enabled: false",
        "kim:\n  Enabled: 'Off'",
        "{\"roles\": [}, \"enabled\": false}",
        "enabled:\n  false\n{{",
        "x-off: &off {enabled: false}\n<<: *off\n{{",
        "<<<<<<< ours\nenabled: true\n=======\nenabled: false\n>>>>>>> theirs",
        "roles: []\n---\nenabled: false",
        &utf16,
    ];
    let no_bans = ["{{\n# enabled: false", "x-off: &off {enabled: false}\n{{", "enabled: nobody"];
    for (number, text) in no_bans.iter().enumerate() {
        dir.write(&format!("users/free-{number}.yaml"), text);
    }
    for (number, text) in bans.iter().enumerate() {
        dir.write(&format!("users/{number}.yaml"), text);
        comes_to_ban(&server, &number.to_string()).await;
    }
    for number in 0..no_bans.len() {
        assert!(server.may_read_lib(&format!("free-{number}")).await, "{number}");
    }
}

#[tokio::test]
async fn a_ban_in_a_broken_bundle_falls_on_the_name_that_it_was_meant_for() {
    let roles = "roles: {default/github: {permissions: {all_permission: {}}}}\n";
    let dir = Dir::with(&[("b.yaml", &format!("{roles}users: {{ada: {{}}}}"))]);
    let server = Server::start(&dir.path("b.yaml"), &[]).await;
    let load = Load::expecting(&server, &[("ada", true)]).await;
    for (number, users) in [
        "users:\n  ada: {roles: [}\n  NAME:\n    enabled: false",
        "users:\n  NAME: {enabled: no}\n  ada: {permissions: {bad: 1}}",
        "users: {\"ada\": {\"roles\": [\"a\"]}, \"NAME\": {\"enabled\": false},,}",
        "users:\n  ada: {}\n  NAME:\n    roles: []\n  enabled: false",
        "users:\n  ada:\n    permissions:\n      NAME:\n        enabled: false",
        "users:\n  ada: {}\nNAME:\n  enabled: false",
        "users:\n  NAME: {}\n  NAME: {enabled: false}",
        "x-off: &off\n  enabled: false\nusers:\n  NAME: *off\n  ada: {{",
        "users:\n  NAME:\n<<<<<<< ours\n    roles: []\n=======\n    enabled: false\n>>>>>>> theirs",
        "users:\n  ada: {}\n  NAME:\n\tenabled: false",
    ]
    .iter()
    .enumerate()
    {
        let name = format!("user-{number}");
        dir.write("b.yaml", format!("{roles}{}", users.replace("NAME", &name)));
        comes_to_ban(&server, &name).await;
        assert!(server.status().await.stale);
    }
    for (typed, name, ban) in [
        ("dependabot[bot]", "dependabot[bot]", "false"),
        ("cn=kim,ou=dev", "cn=kim,ou=dev", "false"),
        (r#""j\xFCrgen""#, "jürgen", "false"),
        ("'o''brien'", "o'brien", "*no"),
    ] {
        let ada = "ada: {<<: *off, enabled: true}";
        let anchors = "x-no: &no false\nx-off: &off {enabled: false}";
        dir.write(
            "b.yaml",
            format!("{anchors}\nusers:\n  {ada}\n  {typed}:\n    enabled: {ban}\n  zed: ["),
        );
        comes_to_ban(&server, name).await;
    }
    load.finish().await;
    dir.write("b.yaml", "roles:\n  default/github:\n    enabled: false\nusers: [");
    server.comes_to_deny("ada").await;
}

#[tokio::test]
async fn a_ban_applies_while_part_of_the_tree_cannot_be_listed() {
    let dir = Dir::new();
    guarded_policy(&dir, ".");
    let server = Server::start(&dir.root(), &[]).await;
    dir.link("roles/a-loop", "..");
    server.comes_to_be_stale().await;
    dir.write("users/kim.yaml", DISABLED);
    comes_to_ban(&server, "kim").await;
}

#[tokio::test]
async fn a_grant_does_not_overtake_an_earlier_removal() {
    let polls = ["--watch", "poll", "--rescan-interval", "20ms"];
    for (flags, empties) in [(&[][..], false), (&[], true), (&polls, false)] {
        let dir = Dir::with(&[
            ("users/kim.yaml", "roles: dev"),
            ("users/lee.yaml", "roles: dev"),
            ("roles/dev.yaml", "{}"),
        ]);
        let server = Server::start(&dir.root(), flags).await;
        let load = Load::expecting(&server, &[("kim", false)]).await;
        if empties {
            dir.write("users/kim.yaml", "")
        } else {
            dir.remove("users/kim.yaml")
        }
        dir.write("roles/dev.yaml", READS_LIB);
        server.comes_to_allow("lee").await;
        load.finish().await;
    }
}

#[tokio::test]
async fn a_link_that_moves_elsewhere_does_not_end_the_wait_for_a_save() {
    let dir = Dir::with(&[("a/r.yaml", "{}"), ("b/r.yaml", "{}")]);
    guarded_policy(&dir, "tree");
    dir.link("tree/roles/shared", "../../a");
    dir.link("p", "tree");
    let server = Server::start(&dir.path("p"), &[]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    for (link, target) in [("tree/roles/shared", "../../b"), ("p", "tree")] {
        dir.rename("tree/users/off.yaml", "tree/users/off.yaml~");
        dir.link(link, target);
        reload_passes(&server, &dir, "tree").await;
        load.goes_on().await;
        dir.write("tree/users/off.yaml", DISABLED);
        server.comes_to_serve(&dir.revision("p")).await;
    }
    load.finish().await;
}

#[tokio::test]
async fn a_reload_logs_the_warnings_that_are_new() {
    let dir = Dir::with(&[("users/kim.yaml", "roles: old")]);
    let server = Server::start(&dir.root(), &[]).await;
    dir.write("users/lee.yaml", "roles: new");
    server.logs("policy reloaded").await;
    let log = server.log();
    let line = log.lines().find(|line| line.contains("policy reloaded")).unwrap();
    assert_has(line, &["WARN", "lee.yaml:1:8: warning: the role `new` is not defined"]);
    assert!(!line.contains("`old`"));

    for (file, shown) in
        [("users/max.yaml.txt", "max.yaml.txt: warning"), ("role/a.yaml", "`roles`?")]
    {
        dir.write(file, DISABLED);
        server.logs(shown).await;
    }
    dir.remove("users/max.yaml.txt");
    eventually("its warning goes", async || server.status().await.warning_count == 3).await;
}
