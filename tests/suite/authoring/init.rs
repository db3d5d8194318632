use crate::support::*;

#[test]
fn init_writes_the_example_which_uses_every_type_and_passes_its_tests() {
    let dir = Dir::new();
    dir.pdp("init new/policy").exits(0);
    dir.pdp("validate --strict new/policy").exits(0);
    assert_eq!(
        dir.pdp("test --policy new/policy new/policy/tests.yaml").exits(0).stdout,
        "6 passed, 0 failed\n"
    );
    let bundle = dir.pdp("bundle new/policy").stdout;
    assert_eq!(bundle, pdp(&["bundle", &example_policy()]).stdout);
    assert_has(&bundle, &["all_permission"]);
    // Artipie would refuse Pantera's types.
    let is_artipies =
        |kind: &&str| !["admin", "cooldown", "search"].iter().any(|word| kind.contains(word));
    assert_has(
        &bundle,
        &model::every_ask().iter().map(|ask| ask[0]).filter(is_artipies).collect::<Vec<_>>(),
    );
}

#[test]
fn init_writes_block_style_which_is_all_that_artipie_reads() {
    let dir = Dir::new();
    dir.pdp("init p").exits(0);
    let flow = run(std::process::Command::new("grep").args(["-rnE", r"\[|\{[^}]", &dir.path("p")]));
    assert_eq!(flow.exits(1).stdout, "");
}

#[test]
fn init_never_touches_an_existing_policy() {
    for existing in ["users/kim.yaml", "roles/developers.yaml", "tests.yaml"] {
        let dir = Dir::with(&[(existing, "# mine")]);
        assert_has(&dir.pdp("init .").exits(2).stderr, &["already exists"]);
        assert_eq!(
            (dir.read(existing).as_str(), std::fs::read_dir(dir.root()).unwrap().count()),
            ("# mine", 1)
        );
    }
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_has(&pdp(&["completions", shell]).exits(0).stdout, &["who-can", "on-invalid"]);
    }
}
