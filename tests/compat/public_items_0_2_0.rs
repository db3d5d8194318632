//! The public items that release 0.2.0 added. Never edit this to make it compile.

use std::{error::Error, fmt::Debug};

use artifact_pdp::{
    policy::{
        Decision, Explanation, InvalidInput, Permission, PermissionType, Permissions, Policy,
        Question, Snapshot, Subject, Subjects,
    },
    source::{Diagnostic, Loaded, SourceError},
};

const BUNDLE: &[u8] = b"
users:
  kim: {roles: [retired, undefined]}
  root: {permissions: {all_permission: {}}}
roles:
  readers: {permissions: {adapter_basic_permissions: {lib: [read]}}}
  retired: {enabled: false}
  default/github: {permissions: {adapter_basic_permissions: {lib: [read]}}}
";

#[test]
fn the_answers_keep_their_traits() {
    implements!((Clone + Debug + Default + Eq + Send + Sync): Explanation, Permission, Permissions, Subjects);
}

#[test]
fn the_new_types_keep_their_names_numbers_and_order() {
    let types = [
        (PermissionType::ApiAdmin, "api_admin_permissions"),
        (PermissionType::ApiCooldown, "api_cooldown_permissions"),
        (PermissionType::ApiSearch, "api_search_permissions"),
    ];
    assert!(types.is_sorted());
    for (number, (kind, name)) in (7..).zip(types) {
        assert_eq!((kind.name(), name.parse(), kind as usize), (name, Ok(kind), number));
    }
}

#[test]
fn a_snapshot_explains_and_lists_as_it_did() -> Result<(), Box<dyn Error>> {
    let loaded: Result<Loaded, SourceError> = Loaded::from_bundle("bundle", BUNDLE);
    let policy: Result<Policy, SourceError> = loaded?.into_policy();
    let snapshot = Snapshot::new(policy?);
    let roles = ["readers".to_owned()];
    let kim: Result<Subject, InvalidInput> = Subject::new("kim", "")?.with_roles(&roles);
    let (kim, question) = (kim?, Question::new("adapter_basic_permissions", "lib", "", "read")?);
    assert_eq!(snapshot.decide(kim, question), Decision::Granted);

    let why: Explanation = snapshot.explain(kim, question);
    let has_file: bool = why.user_has_file;
    assert!(has_file);
    let lists: [Vec<String>; 5] = [
        why.consulted_roles,
        why.disabled_roles,
        why.missing_roles,
        why.invalid_roles,
        why.all_permission_sources,
    ];
    assert_eq!(lists.map(|it| it.join(" ")), ["readers", "retired", "undefined", "", ""]);

    let grants: Vec<Permission> = why.grants;
    let Permission { permission_type, repository, image, actions, sources, .. } = grants[0].clone();
    let (resource, lists): ([String; 3], [Vec<String>; 2]) =
        ([permission_type, repository, image], [actions, sources]);
    assert_eq!(resource, ["adapter_basic_permissions", "lib", ""]);
    assert_eq!(lists, [["read"], ["roles/readers"]]);

    let Permissions { permissions, all_permission, roles, disabled, .. } =
        snapshot.permissions(kim);
    assert_eq!((permissions, all_permission, disabled), (grants, false, false));
    assert_eq!(roles, vec!["readers".to_owned()]);

    let Subjects { users, auth_types, .. } = snapshot.subjects(question);
    let lists: [Vec<String>; 2] = [users, auth_types];
    assert_eq!(lists, [["root"], ["github"]]);
    Ok(())
}

#[test]
fn a_source_parses_yaml_and_reads_the_diagnostics() {
    let mut loaded = Loaded::new(Policy::new());
    loaded.parse_role("readers", "roles table", b"enabled: true");
    loaded.parse_user("kim", "users table", b"enabled: flase");
    let found: &[Diagnostic] = loaded.diagnostics();
    let place: (&str, Option<u32>, Option<u32>) =
        (found[0].file(), found[0].line(), found[0].column());
    assert_eq!(place, ("users table", Some(1), Some(10)));
    let advice: (&str, Option<&str>) = (found[0].message(), found[0].suggestion());
    assert_eq!((advice.0.is_empty(), advice.1), (false, Some("false")));
    assert!(loaded.into_policy().is_err());
}
