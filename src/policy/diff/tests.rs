//! Counts the work that a diff does when two dimensions of a policy grow together.

use super::*;
use crate::policy::{Grants, User};

const SIZE: usize = 300;

fn reads(repositories: impl IntoIterator<Item = String>) -> Grants {
    let allow = |grants: Grants, name: String| {
        grants.allow(PermissionType::AdapterBasic, &name, "", ["read"]).unwrap()
    };
    repositories.into_iter().fold(Grants::new(), allow)
}

fn numbered(prefix: &str) -> impl Iterator<Item = String> {
    (0..SIZE).map(move |number| format!("{prefix}{number}"))
}

/// Each user has a repository of its own, and a role of its own with another.
fn distinct_users(shared_roles: &[&str]) -> Policy {
    let mut policy = Policy::new();
    for name in numbered("u") {
        policy.set_role(&name, Role::new().with_grants(reads([format!("team-{name}")])));
        let user = User::new().with_roles(shared_roles).with_roles([&name]);
        policy.set_user(&name, user.with_grants(reads([name.clone()])));
    }
    policy
}

/// How often a document is searched for a change.
fn searches(old: &Policy, new: &Policy) -> usize {
    let comparison = Comparison::new(old, new);
    let (defaults, mut searches) = (Defaults::new(&comparison.roles), 0);
    comparison.for_each_cohort(&defaults, |_, access| {
        let parts = defaults.bearing_on(access).into_iter().map(|role| defaults.roles[role].part);
        for access in parts.map(|part| access.signed_in(part)).chain([access.borrowed()]) {
            searches += (1 + access.change_count()) * (1 + access.grants().count());
        }
    });
    assert!(!diff(old, new).is_empty());
    searches
}

fn assert_linear(old: &Policy, new: &Policy) {
    for searches in [searches(old, new), searches(new, old)] {
        assert!(searches < 40 * SIZE, "{searches}");
    }
}

#[test]
fn a_large_role_is_compared_once_for_all_of_its_members() {
    let large = |mut policy: Policy| {
        policy.set_role("large", Role::new().with_grants(reads(numbered("r"))));
        policy
    };
    assert_linear(&distinct_users(&["large"]), &large(distinct_users(&["large"])));
    assert_linear(&large(distinct_users(&[])), &large(distinct_users(&["large"])));
}

#[test]
fn a_users_many_roles_are_searched_as_one() {
    let mut new = distinct_users(&[]);
    new.set_user("kim", User::new().with_roles(numbered("u")));
    assert_linear(&distinct_users(&[]), &new);
}

#[test]
fn a_default_role_costs_only_the_users_that_it_bears_on() {
    let with_defaults = |mut policy: Policy| {
        for (role, repository) in numbered("default/t").zip(numbered("u")) {
            policy.set_role(&role, Role::new().with_grants(reads([repository])));
        }
        policy
    };
    let mut emptied = distinct_users(&[]);
    numbered("u").for_each(|role| emptied.remove_role(&role));
    assert_linear(&distinct_users(&[]), &with_defaults(distinct_users(&[])));
    assert_linear(&with_defaults(distinct_users(&[])), &with_defaults(emptied));
}

#[test]
fn what_each_member_has_or_gains_alone_does_not_repeat_a_large_change() {
    let policy = |role: &str, size: usize, own: &[&str]| {
        let mut policy = Policy::new();
        policy.set_role(role, Role::new().with_grants(reads(numbered("r").take(size))));
        for name in numbered("u") {
            let grants = reads(own.iter().map(|repository| repository.replace('?', &name)));
            let roles = [role].into_iter().filter(|role| auth_type_of(role).is_none());
            policy.set_user(&name, User::new().with_roles(roles).with_grants(grants));
        }
        policy
    };
    assert_linear(&policy("team", 0, &["?", "r0"]), &policy("team", SIZE, &["?", "r0"]));
    assert_linear(&policy("team", SIZE, &[]), &policy("renamed", SIZE, &["?"]));
    assert_linear(&policy("default/github", 0, &[]), &policy("default/github", SIZE, &["?"]));
}

#[test]
fn a_wildcard_in_one_repository_looks_only_at_that_one() {
    let kind = PermissionType::DockerRepository;
    let allow = |grants: Grants, name: String| grants.allow(kind, &name, "app", ["pull"]).unwrap();
    let grants = numbered("r").chain(["*".into()]).fold(Grants::new(), allow);
    assert_eq!(grants.near(&Target::new(kind, "r7", "*")).count(), 2);
}
