//! A reload costs what changed. Work is counted in allocations, which takes an executable of its own.

#![cfg(test)]

use std::{
    alloc::System,
    fs,
    os::unix::fs::symlink,
    path::Path,
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

use artifact_pdp::{
    policy::{Question, Subject},
    reload::{LivePolicy, Options},
    source::FileSource,
};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, Stats, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The counts are of the whole process.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

fn reader_of(repository: &str) -> String {
    format!(
        "{{roles: [ghost], permissions: {{adapter_basic_permissions: {{{repository}: [read]}}}}}}\n"
    )
}

/// Every user lists a missing role, and has a repository of its own.
fn write_folder(folder: &Path, users: usize) {
    fs::create_dir_all(folder.join("users")).unwrap();
    fs::create_dir_all(folder.join("roles")).unwrap();
    for user in 0..users {
        fs::write(folder.join(format!("users/u{user}.yaml")), reader_of(&format!("r{user}")))
            .unwrap();
    }
}

fn start(path: &Path) -> (LivePolicy, Stats) {
    let region = Region::new(ALLOCATOR);
    let options = Options::new().with_rescan_interval(Duration::from_secs(3600));
    (LivePolicy::start(FileSource::new(path), options).unwrap(), region.change())
}

/// The work from renaming `from` until the answer changes on whether `u0` may read `repository`.
fn cost_of_rename(policy: &LivePolicy, from: &Path, to: &Path, repository: &str) -> Stats {
    let roles = ["added".to_owned()];
    let subject = Subject::new("u0", "").unwrap().with_roles(&roles).unwrap();
    let question = Question::new("adapter_basic_permissions", repository, "", "read").unwrap();
    let before = policy.decide(subject, question);
    let (region, began) = (Region::new(ALLOCATOR), Instant::now());
    fs::rename(from, to).unwrap();
    while policy.decide(subject, question) == before {
        assert!(began.elapsed() < Duration::from_secs(60), "the change never applied");
        thread::sleep(Duration::from_millis(1));
    }
    region.change()
}

#[test]
#[cfg(target_os = "linux")]
fn an_edit_costs_the_same_with_ten_times_the_warnings_bans_and_repositories() {
    let _alone = ONE_AT_A_TIME.lock();
    let bytes_for_edits = |users| {
        let dir = tempfile::tempdir().unwrap();
        let (folder, scratch) = (dir.path().join("policy"), dir.path().join("scratch"));
        write_folder(&folder, users);
        for number in 0..users {
            fs::write(folder.join(format!("users/gone{number}.yaml")), "enabled: false").unwrap();
        }
        let (policy, _) = start(&folder);
        let role = "permissions: {adapter_basic_permissions: {second: [read]}}".to_owned();
        let edits = [
            ("users/u0.yaml", format!("\n{}", reader_of("first")), "first"),
            ("roles/added.yaml", role, "second"),
        ];
        let bytes = edits.map(|(file, text, repository)| {
            fs::write(&scratch, text).unwrap();
            cost_of_rename(&policy, &scratch, &folder.join(file), repository).bytes_allocated
        });
        assert_eq!(policy.diagnostics().len(), users);

        fs::write(&scratch, "enabled: false\nroles: {").unwrap();
        let ban = cost_of_rename(&policy, &scratch, &folder.join("users/u0.yaml"), "first");
        [bytes[0], bytes[1], ban.bytes_allocated]
    };
    for (small, large) in bytes_for_edits(500).into_iter().zip(bytes_for_edits(5000)) {
        assert!(large < 2 * small, "{small} and {large} bytes");
    }
}

#[test]
fn a_swap_parses_only_the_files_that_differ() {
    let _alone = ONE_AT_A_TIME.lock();
    let dir = tempfile::tempdir().unwrap();
    let [old, new, link, scratch] =
        ["old", "new", "link", "scratch"].map(|name| dir.path().join(name));
    write_folder(&old, 5000);
    write_folder(&new, 5000);
    fs::write(new.join("users/u0.yaml"), reader_of("changed")).unwrap();
    symlink(&old, &link).unwrap();
    symlink(&new, &scratch).unwrap();
    let (policy, first) = start(&link);
    let swap = cost_of_rename(&policy, &scratch, &link, "changed");
    assert!(swap.allocations < first.allocations / 4, "{swap:?} after {first:?}");
}

#[test]
fn a_bundle_is_parsed_again_but_only_what_differs_is_read() {
    let _alone = ONE_AT_A_TIME.lock();
    let bundle = |first: &str| {
        let user = |number| format!("  u{number}: {}", reader_of(&format!("r{number}")));
        format!(
            "roles: {{ghost: {{}}}}\nusers:\n{first}{}",
            (1..5000).map(user).collect::<String>()
        )
    };
    let dir = tempfile::tempdir().unwrap();
    let (file, scratch) = (dir.path().join("bundle.yaml"), dir.path().join("scratch"));
    // The new user moves every other one down a line.
    let edited = bundle(&format!("  u0: {}", reader_of("changed")));
    fs::write(&file, bundle("")).unwrap();
    fs::write(&scratch, &edited).unwrap();
    let region = Region::new(ALLOCATOR);
    assert!(saphyr_parser::Parser::new_from_str(&edited).all(|event| event.is_ok()));
    let parsing = region.change();
    let (policy, first) = start(&file);
    let edit = cost_of_rename(&policy, &scratch, &file, "changed");
    let [first, edit] = [first, edit].map(|load| load.allocations - parsing.allocations);
    assert!(edit < first / 2, "{edit} allocations after {first}, beyond the parser's");
}
