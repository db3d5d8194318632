use std::{
    process::Command,
    sync::{Arc, Mutex},
};

use artifact_pdp::{
    policy::{Policy, Question, Subject, User},
    reload::{LivePolicy, Options},
    source::{Loaded, Notifier, Source, SourceError, Trigger},
};
use rusqlite::Connection;

use crate::support::*;

/// `cargo test` has built it already, unless it was told to build only this test.
fn sqlite_example() -> String {
    let build = run(Command::new(env!("CARGO"))
        .args(["build", "--example", "sqlite", "--message-format", "json"])
        .current_dir(project("")))
    .exits(0);
    let executable = |line: &str| {
        serde_json::from_str::<serde_json::Value>(line).ok()?["executable"]
            .as_str()
            .map(str::to_owned)
    };
    build.stdout.lines().rev().find_map(executable).unwrap()
}

#[tokio::test]
async fn the_sqlite_example_follows_its_database_and_outlives_its_failure() {
    let dir = Dir::with(&[("etc/pdp.yaml", "meta:\n  policy:\n    type: sqlite\n    path: 007\n")]);
    let database = Connection::open(dir.path("etc/007")).unwrap();
    database
        .execute_batch(&std::fs::read_to_string(project("examples/sqlite/policy.sql")).unwrap())
        .unwrap();
    let (program, config) = (sqlite_example(), dir.path("etc/pdp.yaml"));
    let server = Server::spawn(Command::new(&program).args([
        "serve",
        "--config",
        &config,
        "--rescan-interval",
        "20ms",
    ]))
    .await;
    assert!(server.may_read_lib("dev").await && !server.may_read_lib("stranger").await);

    database.execute("UPDATE users SET enabled = 0 WHERE name = 'dev'", []).unwrap();
    server.comes_to_deny("dev").await;
    database.execute("UPDATE users SET enabled = 1 WHERE name = 'dev'", []).unwrap();
    server.comes_to_allow("dev").await;

    let (revision, load) =
        (server.status().await.revision, Load::expecting(&server, &[("dev", true)]).await);
    for (break_it, cause, mend_it) in [
        ("ALTER TABLE grants RENAME TO gone", "no such table", "ALTER TABLE gone RENAME TO grants"),
        (
            "UPDATE grants SET action = 'raed' WHERE action = 'read'",
            "did you mean `read`?",
            "UPDATE grants SET action = 'read' WHERE action = 'raed'",
        ),
        ("BEGIN EXCLUSIVE", "locked", "ROLLBACK"),
    ] {
        database.execute_batch(break_it).unwrap();
        let status = server.comes_to_be_stale().await;
        assert_has(&status.diagnostics[0].message, &[cause]);
        assert_eq!((&status.revision, server.metric("policy_stale").await), (&revision, 1.0));
        database.execute_batch(mend_it).unwrap();
        server.comes_to_serve(&revision).await;
    }
    load.finish().await;

    let validate = || run(Command::new(&program).args(["validate", "--config", &config]));
    assert_has(&validate().exits(0).stdout, &[&revision]);
    assert_has(
        &pdp(&["validate", "--config", &config]).exits(1).stderr,
        &["unknown policy type `sqlite`"],
    );
    database.execute("UPDATE grants SET repository = '\\*' WHERE repository = '*'", []).unwrap();
    assert_has(
        &run(Command::new(&program).args(["bundle", "--config", &config])).exits(2).stderr,
        &["cannot hold"],
    );
    dir.write("etc/pdp.yaml", "meta: {policy: {type: sqlite, path: x, pth: y}}");
    assert_has(&validate().exits(1).stderr, &["in `meta.policy`: unknown field `pth`"]);
}

/// Panics while it has no policy.
#[derive(Clone, Default)]
struct InMemory(Arc<Mutex<(Option<Policy>, Option<Notifier>)>>);

impl Source for InMemory {
    fn connect(&mut self, notifier: Notifier) {
        self.0.lock().unwrap().1 = Some(notifier);
    }

    fn load(&mut self, _: Trigger) -> Result<Option<Loaded>, SourceError> {
        let policy = self.0.lock().unwrap().0.clone();
        Ok(Some(Loaded::new(policy.expect("this source panics on purpose"))))
    }
}

impl InMemory {
    fn set(&self, policy: Option<Policy>) {
        let mut state = self.0.lock().unwrap();
        state.0 = policy;
        state.1.iter().for_each(Notifier::notify);
    }
}

#[tokio::test]
async fn a_source_in_process_is_followed_through_a_panic_and_released_at_the_end() {
    let source = InMemory::default();
    let options = || Options::new().with_rescan_interval(std::time::Duration::MAX);
    assert_eq!(
        LivePolicy::start(source.clone(), options()).unwrap_err().to_string(),
        "error: the policy source panicked"
    );

    let mut policy = Policy::new();
    policy
        .set_user("kim", User::new().with_grants(artifact_pdp::policy::Grants::new().allow_all()));
    source.set(Some(policy.clone()));
    let live = LivePolicy::start(source.clone(), options()).unwrap();
    let is_allowed = || {
        live.decide(
            Subject::new("kim", "").unwrap(),
            Question::new(BASIC, "lib", "", "read").unwrap(),
        )
        .is_allowed()
    };

    source.set(None);
    eventually("the panic is noticed", async || live.is_stale()).await;
    assert!(is_allowed());
    policy.remove_user("kim");
    source.set(Some(policy));
    eventually("the revocation applies", async || !is_allowed() && !live.is_stale()).await;

    drop(live);
    eventually("the source is dropped", async || Arc::strong_count(&source.0) == 1).await;
}
