//! What an embedding program can do. It needs no features.

#![cfg(test)]

use std::{
    sync::mpsc::{self, Receiver},
    time::{Duration, Instant},
};

use artifact_pdp::{
    policy::{Decision, Policy, Question, Snapshot, Subject},
    reload::{LivePolicy, Options},
    source::{FileSource, Loaded, Severity, Source, SourceError, Trigger},
};

fn read(repository: &str) -> Question<'_> {
    Question::new("adapter_basic_permissions", repository, "", "read").unwrap()
}

fn eventually(holds: impl Fn() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60), "gave up waiting");
        std::thread::sleep(Duration::from_millis(3));
    }
}

#[test]
fn it_follows_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bundle.yaml");
    std::fs::write(&path, "users: {kim: {permissions: {all_permission: {}}}}").unwrap();
    let live = LivePolicy::start(FileSource::new(&path), Options::new()).unwrap();
    let decision = || live.decide(Subject::new("kim", "").unwrap(), read("lib"));
    assert_eq!(decision(), Decision::Granted);
    std::fs::write(&path, "users: {kim: {enabled: false}}").unwrap();
    eventually(|| decision() == Decision::UserDisabled);
}

#[test]
fn it_lists_and_explains() {
    let bundle = b"users: {kim: {roles: [dev, gone]}, lee: {}}
roles: {dev: &dev {permissions: {adapter_basic_permissions: {lib: [r, w]}}}, default/env: *dev}";
    let snapshot = Snapshot::new(Loaded::from_bundle("b", bundle).unwrap().into_policy().unwrap());
    let kim = Subject::new("kim", "").unwrap();

    let listing = snapshot.permissions(kim);
    let [entry] = &listing.permissions[..] else { panic!("{listing:?}") };
    assert_eq!(
        (&*entry.repository, &entry.actions[..]),
        ("lib", &["read".into(), "write".into()][..])
    );
    let subjects = snapshot.subjects(read("lib"));
    assert_eq!((subjects.users, subjects.auth_types), (vec!["kim".into()], vec!["env".into()]));
    let explanation = snapshot.explain(kim, read("lib"));
    assert_eq!(
        (&explanation.grants, explanation.missing_roles),
        (&listing.permissions, vec!["gone".into()])
    );
}

/// Each message is the YAML of the user `kim`.
struct Rows(Receiver<&'static str>);

impl Source for Rows {
    fn load(&mut self, _: Trigger) -> Result<Option<Loaded>, SourceError> {
        Ok(self.0.try_recv().ok().map(|yaml| {
            let mut loaded = Loaded::new(Policy::new());
            loaded.parse_role("dev", "roles table", b"permissions: {all_permission: {}}");
            loaded.parse_user("kim", "users table", yaml.as_bytes());
            loaded
        }))
    }
}

#[test]
fn a_source_of_its_own_parses_bytes_and_its_bans_hold() {
    let (rows, source) = mpsc::channel();
    rows.send("roles: [dev]").unwrap();
    let live = LivePolicy::start(Rows(source), Options::new()).unwrap();
    let decision = || live.decide(Subject::new("kim", "").unwrap(), read("lib"));
    assert_eq!(decision(), Decision::Granted);

    rows.send("enabled: false\npermissions: {api_role_permissions: [raed]}").unwrap();
    live.force_reload();
    eventually(|| live.is_stale());
    assert_eq!(decision(), Decision::UserDisabled);
    let found = &live.diagnostics()[0];
    assert_eq!(
        (found.severity(), found.file(), found.line(), found.column(), found.suggestion()),
        (Severity::Error, "users table", Some(2), Some(38), Some("read"))
    );
    assert!(found.message().starts_with("unknown action `raed`"));
}
