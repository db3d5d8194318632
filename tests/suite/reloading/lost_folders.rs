use super::*;

fn policy(dir: &Dir, root: &str) {
    guarded_policy(dir, root);
    dir.write(&format!("{root}/roles/dev.yaml"), "{}");
    dir.write(&format!("{root}/users/kim.yaml"), "roles: dev");
}

async fn comes_to_count(server: &Server, users_and_roles: (u32, u32)) {
    eventually("the step is applied", async || {
        let status = server.status().await;
        (status.user_count, status.role_count) == users_and_roles
    })
    .await;
}

#[tokio::test]
async fn a_section_that_vanishes_is_an_outage_in_which_bans_still_apply() {
    for (section, mode) in [("users", "keep"), ("users", "deny"), ("roles", "keep")] {
        let dir = Dir::new();
        policy(&dir, "p");
        let server = Server::start(&dir.path("p"), &["--on-invalid", mode]).await;
        let load = Load::expecting(&server, &[("off", false)]).await;
        dir.rename(&format!("p/{section}"), "away");
        let status = server.comes_to_be_stale().await;
        assert_has(&format!("{:?}", status.diagnostics[0]), &[section, "has vanished"]);
        server.signal(rustix::process::Signal::HUP);
        server.logs("policy unchanged").await;
        assert!(server.may_read_lib("kim").await);

        let ban =
            if section == "users" { "p/roles/default/github.yaml" } else { "p/users/kim.yaml" };
        dir.write(ban, DISABLED);
        server.comes_to_deny("kim").await;
        dir.rename("away", &format!("p/{section}"));
        server.comes_to_serve(&dir.revision("p")).await;
        load.finish().await;
    }
}

#[tokio::test]
async fn a_tree_that_is_deleted_and_refilled_in_slow_steps_lifts_no_ban() {
    let dir = Dir::new();
    policy(&dir, "tree");
    dir.link("p", "tree");
    let server = Server::start(&dir.path("p"), &[]).await;
    let load = Load::expecting(&server, &[("off", false)]).await;
    dir.remove("tree/users/off.yaml");
    dir.remove("tree/users/kim.yaml");
    comes_to_count(&server, (1, 2)).await;
    dir.remove("tree/users");
    server.comes_to_be_stale().await;
    dir.remove("tree");

    dir.write("tree/roles/default/github.yaml", READS_LIB);
    dir.write("tree/users/ada.yaml", "{}");
    comes_to_count(&server, (2, 1)).await;
    dir.write("tree/users/kim.yaml", "{}");
    comes_to_count(&server, (3, 1)).await;
    let status = server.status().await;
    assert_has(&format!("{status:?}"), &["stale: true", "off.yaml", "stays disabled"]);
    dir.write("tree/users/off.yaml", DISABLED);
    server.comes_to_serve(&dir.revision("p")).await;
    load.finish().await;
}

#[tokio::test]
async fn a_ban_removed_on_its_own_is_lifted_but_returns_if_its_folder_follows() {
    let dir = Dir::new();
    policy(&dir, "p");
    let server = Server::start(&dir.path("p"), &[]).await;
    dir.remove("p/users/off.yaml");
    server.comes_to_serve(&dir.revision("p")).await;
    assert!(server.may_read_lib("off").await);
    dir.remove("p");
    server.comes_to_deny("off").await;

    policy(&dir, "p");
    dir.write("p/users/off.yaml", "enabled: true");
    server.comes_to_serve(&dir.revision("p")).await;
}

#[tokio::test]
async fn a_section_may_go_with_its_last_enabled_document() {
    for has_roles in [true, false] {
        let dir = Dir::with(&[("p/users/kim.yaml", READS_LIB)]);
        if has_roles {
            dir.write("p/roles/dev.yaml", "{}");
        }
        let server = Server::start(&dir.path("p"), &[]).await;
        dir.remove("p/users");
        server.comes_to_deny("kim").await;
        assert!(!server.status().await.stale);
        dir.write("p/users/lee.yaml", READS_LIB);
        server.comes_to_allow("lee").await;
    }
}

#[tokio::test]
async fn a_section_may_not_go_with_a_ban() {
    let dir = Dir::new();
    guarded_policy(&dir, ".");
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    dir.remove("users");
    server.comes_to_be_stale().await;
    load.finish().await;
}

#[tokio::test]
async fn a_generation_that_is_swapped_or_renamed_in_is_complete_as_it_stands() {
    for root in ["link", "old"] {
        let dir = Dir::with(&[("new/roles/default/github.yaml", READS_LIB)]);
        policy(&dir, "old");
        dir.link("link", "old");
        let server = Server::start(&dir.path(root), &[]).await;
        if root == "link" {
            dir.link("link", "new");
        } else {
            dir.rename("old", "previous");
            dir.rename("new", "old");
        }
        server.comes_to_serve(&dir.revision(root)).await;
        assert!(server.may_read_lib("off").await);
    }
}

#[tokio::test]
async fn a_folder_that_is_emptied_and_refilled_lets_in_no_disabled_or_invalid_user() {
    let dir = Dir::with(&[("users/typo.yaml", "enabled: flase")]);
    policy(&dir, ".");
    let server = Server::start(&dir.root(), &["--on-invalid", "deny"]).await;
    let load = Load::expecting(&server, &[("off", false), ("typo", false)]).await;
    ["off", "typo", "kim"].iter().for_each(|user| dir.remove(&format!("users/{user}.yaml")));
    assert_has(&format!("{:?}", server.comes_to_be_stale().await), &["stays disabled"]);
    load.finish().await;
    dir.write("users/off.yaml", "{}");
    dir.write("users/typo.yaml", "{}");
    server.comes_to_serve(&dir.revision(".")).await;
}
