//! A large tree is rescanned on a thread of its own, which must still find what no event announces.

use std::fs;

use super::*;

fn large_policy() -> Dir {
    let dir = Dir::with(&[("p/users/kim.yaml", "enabled: true\n")]);
    guarded_policy(&dir, "p");
    (0..1100).for_each(|number| dir.write(&format!("p/users/user-{number}.yaml"), "roles: []\n"));
    dir
}

#[tokio::test]
async fn a_rescan_finds_a_ban_that_no_event_announces_while_edits_go_on() {
    let dir = large_policy();
    // A write through another name sends the policy's folder no event.
    fs::hard_link(dir.path("p/users/kim.yaml"), dir.path("elsewhere.yaml")).unwrap();
    let server = Server::start(&dir.path("p"), &["--rescan-interval", "20ms"]).await;
    let load = Load::expecting(&server, &GUARDED).await;
    for _ in 0..5 {
        reload_passes(&server, &dir, "p").await;
    }
    assert!(server.ask(read_lib("kim")).await.allowed);

    dir.write("elsewhere.yaml", DISABLED);
    eventually("the ban applies", async || {
        reload_passes(&server, &dir, "p").await;
        !server.ask(read_lib("kim")).await.allowed
    })
    .await;
    dir.remove("p/users/user-7.yaml");
    server.comes_to_serve(&dir.revision("p")).await;
    load.finish().await;
}
