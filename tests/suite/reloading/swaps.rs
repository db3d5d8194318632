use super::*;

/// Both deny `kim`. The user of either with the roles of the other would allow it.
fn generation(number: usize) -> [(String, String); 4] {
    let (listed, granting) = if number.is_multiple_of(2) { ("a", "b") } else { ("b", "a") };
    [
        ("users/kim.yaml".into(), format!("roles: [{listed}]")),
        (format!("roles/{listed}.yaml"), "{}".into()),
        (format!("roles/{granting}.yaml"), READS_LIB.into()),
        ("users/steady.yaml".into(), format!("roles: [{granting}, generation-{number}]")),
    ]
}

fn write_generation(dir: &Dir, root: &str, number: usize) {
    generation(number)
        .iter()
        .for_each(|(file, content)| dir.write(&format!("{root}/{file}"), content));
    // More files make a longer scan for a swap to fall into.
    (0..20).for_each(|filler| dir.write(&format!("{root}/users/filler-{filler}.yaml"), DISABLED));
}

const NEVER_MIXED: [(&str, bool); 2] = [("kim", false), ("steady", true)];

async fn check_kubelet_swaps(policy: &str, links: &[&str], write: impl Fn(&Dir, &str, usize)) {
    let dir = Dir::new();
    write(&dir, "..0", 0);
    dir.link("..data", "..0");
    links.iter().for_each(|link| {
        dir.link(link, &format!("{}..data/{link}", "../".repeat(link.matches('/').count())))
    });
    let server = Server::start(&dir.path(policy), &[]).await;
    let load = Load::expecting(&server, &NEVER_MIXED).await;
    for number in 1..=200 {
        write(&dir, &format!("..{number}"), number);
        dir.link("..data", &format!("..{number}"));
        dir.remove(&format!("..{}", number - 1));
        // Swaps that come at once are often missed together; these pauses let reloads meet them.
        if number % 4 == 0 {
            load.goes_on().await;
        }
    }
    server.comes_to_serve(&dir.revision(policy)).await;
    load.finish().await;
    assert!(!server.log().contains("ERROR"));
}

#[tokio::test]
async fn kubelet_swaps_of_a_folder_never_mix_generations() {
    check_kubelet_swaps(".", &["users", "roles"], write_generation).await;
}

#[tokio::test]
async fn kubelet_swaps_of_a_bundle_never_mix_generations() {
    check_kubelet_swaps("policy.yaml", &["policy.yaml"], |dir, root, number| {
        write_generation(dir, root, number);
        let document = |(file, content): &(String, String)| {
            format!("  {}:\n    {}\n", &file[6..file.len() - 5], content.replace('\n', "\n    "))
        };
        let [kim, listed, granting, steady] = generation(number).each_ref().map(document);
        dir.write(
            &format!("{root}/policy.yaml"),
            format!("users:\n{kim}{steady}roles:\n{listed}{granting}"),
        );
    })
    .await;
}

#[tokio::test]
async fn swaps_behind_a_link_for_each_file_never_mix_generations() {
    let dir = Dir::new();
    (0..2).for_each(|number| write_generation(&dir, &format!("trees/{number}"), number));
    dir.link("current", "trees/0");
    generation(0)
        .iter()
        .for_each(|(file, _)| dir.link(&format!("p/{file}"), &format!("../../current/{file}")));
    let server = Server::start(&dir.path("p"), &["--rescan-interval", "1ms"]).await;
    let load = Load::expecting(&server, &NEVER_MIXED).await;
    for number in 1..=501 {
        dir.link("current", &format!("trees/{}", number % 2));
        load.goes_on().await;
    }
    server.comes_to_serve(&dir.revision("p")).await;
    load.finish().await;
}

#[tokio::test]
async fn a_key_that_the_kubelet_has_not_linked_yet_is_part_of_its_generation() {
    let dir = Dir::with(&[("..0/roles/unused.yaml", "{}")]);
    dir.link("..data", "..0");
    dir.link("roles", "..data/roles");
    let server = Server::start(&dir.root(), &[]).await;
    let load = Load::expecting(&server, &[("off", false)]).await;
    guarded_policy(&dir, "..1");
    dir.link("..data", "..1");
    server.comes_to_serve(&dir.revision("..1")).await;
    load.finish().await;
}

#[tokio::test]
async fn a_git_sync_link_is_followed_at_the_root_and_above_it() {
    for below in ["", "/deploy/policy"] {
        let dir = Dir::new();
        let tree = |number| format!(".worktrees/{number}{below}");
        write_generation(&dir, &tree(0), 0);
        dir.link("current", ".worktrees/0");
        let server = Server::start(&dir.path(&format!("current{below}")), &[]).await;
        let load = Load::expecting(&server, &NEVER_MIXED).await;
        for number in 1..=5 {
            write_generation(&dir, &tree(number), number);
            dir.link("current", &format!(".worktrees/{number}"));
            server.comes_to_serve(&dir.revision(&tree(number))).await;
        }
        // The old tree has no say, and the new one is watched.
        dir.write(&format!("{}/users/kim.yaml", tree(4)), READS_LIB);
        reload_passes(&server, &dir, &tree(5)).await;
        assert_eq!(server.status().await.revision, dir.revision(&tree(5)));
        load.finish().await;
    }
}
