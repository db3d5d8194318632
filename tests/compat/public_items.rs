//! A program written against every public item of release 0.1.0. Never edit it to make it compile.
//! Each later release has a module for the items that it added.

#![cfg(test)]

use std::{
    error::Error,
    fmt::{Debug, Display},
    hash::Hash,
    path::PathBuf,
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use artifact_pdp::{
    cli::Program,
    policy::{
        Decision, Grants, InvalidInput, PermissionType, Policy, Question, Role, Snapshot, Subject,
        User,
    },
    reload::{LivePolicy, OnInvalid, Options},
    source::{
        Diagnostic, FileSource, Loaded, Notifier, Settings, Severity, Source, SourceError, Trigger,
    },
};

macro_rules! implements {
    ($bounds:tt: $($item:ty),*) => { $(implements!(@one $bounds $item);)* };
    (@one ($($bound:tt)*) $item:ty) => {{
        fn check<T: $($bound)*>() {}
        check::<$item>();
    }};
}

mod public_items_0_2_0;

#[test]
fn the_types_keep_their_traits() {
    implements!((Send + Sync + Debug): Snapshot, LivePolicy, Notifier, Options, Loaded, SourceError);
    implements!((Clone): LivePolicy, Notifier, Options, Loaded, SourceError);
    implements!((Clone + Debug + Default + Eq + Send + Sync): Grants, Policy, Role, User, OnInvalid);
    implements!((Copy + Debug + Eq + Send + Sync): Decision, Subject, Question, Trigger, OnInvalid);
    implements!((Copy + Debug + Ord + Hash): PermissionType);
    implements!((Clone + Debug + Display + Ord + Send + Sync): Diagnostic, Severity);
    implements!((Clone + Eq + Error + Send + Sync): InvalidInput);
    implements!((Display + From<std::io::Error> + Into<Box<dyn Error + Send + Sync>> + Into<Box<dyn Error>>): SourceError);
    implements!((Default + Send + Sync): Options, Program);
    implements!((Source + Sync): FileSource);
    implements!((Source): Box<dyn Source>);
    implements!((Send + Sync): Settings);
}

#[derive(serde::Deserialize)]
struct Readers {
    users: Vec<String>,
}

impl Source for Readers {
    fn load(&mut self, trigger: Trigger) -> Result<Option<Loaded>, SourceError> {
        match trigger {
            Trigger::Start => {}
            Trigger::Notified | Trigger::Rescan => return Ok(None),
            Trigger::Forced => return Err(SourceError::new("forced")),
            _ => unreachable!(),
        }
        let grants = Grants::new().allow(PermissionType::AdapterBasic, "*", "", ["read"])?;
        let mut policy = Policy::new();
        policy.set_role("readers", Role::new().with_enabled(true).with_grants(grants));
        policy.set_role("broken", Role::invalid());
        policy.set_user("broken", User::invalid());
        policy.set_user(
            "off",
            User::new().with_enabled(false).with_grants(Grants::new().allow_all()),
        );
        self.users
            .iter()
            .for_each(|name| policy.set_user(name, User::new().with_roles(["readers"])));
        policy.remove_user("gone");
        policy.remove_role("broken");
        let findings = [Diagnostic::error("row 1", "bad"), Diagnostic::warning("row 2", "odd")];
        Ok(Some(Loaded::new(policy).with_diagnostics(findings)))
    }

    fn connect(&mut self, notifier: Notifier) {
        notifier.notify();
    }
}

#[test]
fn a_custom_source_decides_as_it_did() -> Result<(), Box<dyn Error>> {
    let readers = || Readers { users: vec!["kim".into(), "gone".into()] };
    let refusal = LivePolicy::start(readers(), Options::new().with_on_invalid(OnInvalid::Keep));
    assert_eq!(refusal.unwrap_err().diagnostics()[0].to_string(), "row 1: error: bad");

    let options = Options::new()
        .with_on_invalid(OnInvalid::Deny)
        .with_rescan_interval(Duration::from_secs(60));
    let live = LivePolicy::start(readers(), options)?;
    let question = Question::new("adapter_basic_permissions", "lib", "", "read")?;
    for (user, expected) in [
        ("kim", Decision::Granted),
        ("gone", Decision::NoMatchingGrant),
        ("off", Decision::UserDisabled),
        ("broken", Decision::UserInvalid),
    ] {
        assert_eq!(live.decide(Subject::new(user, "github")?, question), expected);
    }
    let severities: Vec<_> = live.diagnostics().iter().map(Diagnostic::severity).collect();
    assert_eq!(severities, [Severity::Error, Severity::Warning]);
    assert!(!live.is_stale() && Severity::Note > Severity::Warning);

    let snapshot: Arc<Snapshot> = live.snapshot();
    assert_eq!((snapshot.policy().user_count(), snapshot.policy().role_count()), (3, 1));
    assert_eq!(Snapshot::new(snapshot.policy().clone()).revision(), snapshot.revision());
    assert!(!snapshot.decide(Subject::ANONYMOUS, question).is_allowed());
    live.force_reload();
    Ok(())
}

#[test]
fn the_types_keep_their_names_numbers_and_order() {
    let types = [
        (PermissionType::AdapterBasic, "adapter_basic_permissions"),
        (PermissionType::ApiRepository, "api_repository_permissions"),
        (PermissionType::ApiRole, "api_role_permissions"),
        (PermissionType::ApiStorageAlias, "api_storage_alias_permissions"),
        (PermissionType::ApiUser, "api_user_permissions"),
        (PermissionType::DockerRegistry, "docker_registry_permissions"),
        (PermissionType::DockerRepository, "docker_repository_permissions"),
    ];
    assert!(types.is_sorted());
    for (number, (kind, name)) in types.into_iter().enumerate() {
        assert_eq!((kind.name(), name.parse(), kind as usize), (name, Ok(kind), number));
    }
}

#[test]
fn files_load_and_a_program_takes_a_source() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/policy");
    for mut source in [FileSource::new(example), FileSource::polling(PathBuf::from(example))] {
        assert!(source.load(Trigger::Start).unwrap().is_some());
    }
    let program = Program::new().with_source("readers", |settings: &Settings| {
        let _: PathBuf = settings.resolve("beside");
        settings.parse::<Readers>()
    });
    let _: (Program, fn(Program) -> ExitCode) = (program, Program::run);
}
