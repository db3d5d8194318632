//! What a subject may do and why, and who may do a thing. Off the path of plain decisions.

use std::{collections::BTreeMap, iter};

use smol_str::format_smolstr;

use super::{
    Actions, Grants, Name, Policy, Question, Role, Snapshot, State, Subject, Target,
    documents::default_role_of,
};

/// Actions on a target, and the documents that grant them.
#[derive(Debug)]
pub(crate) struct Permission {
    pub(crate) target: Target,
    pub(crate) actions: Actions,
    pub(crate) sources: Vec<Name>,
}

/// Everything that one subject may do.
#[derive(Debug)]
pub(crate) struct Listing {
    /// Merged by target, and sorted.
    pub(crate) permissions: Vec<Permission>,
    pub(crate) has_all_permission: bool,
    /// The enabled roles in effect.
    pub(crate) roles: Vec<Name>,
    pub(crate) is_barred: bool,
}

impl Listing {
    pub(super) fn of(policy: &Policy, subject: Subject<'_>) -> Self {
        let standing = Standing::of(policy, subject);
        Self {
            permissions: standing.permissions(),
            has_all_permission: standing.all_permission_sources().next().is_some(),
            roles: standing.roles_in(Some(State::Enabled)).cloned().collect(),
            is_barred: standing.is_barred(),
        }
    }

    pub(super) fn approximate_bytes(&self) -> usize {
        const CACHE_ENTRY: usize = 512;
        let sources: usize = self.permissions.iter().map(|entry| entry.sources.capacity()).sum();
        CACHE_ENTRY
            + size_of_val(self.permissions.as_slice())
            + (sources + self.roles.len()) * size_of::<Name>()
    }
}

/// The documents that bear on one subject.
#[derive(Debug, Default)]
pub(crate) struct Standing<'a> {
    /// `None` when the user has no file.
    pub(crate) user_state: Option<State>,
    /// Sorted. The state is `None` when the role has no file. A barred user has no roles.
    roles: Vec<(Name, Option<State>)>,
    /// The grants in effect, each with the name of its source.
    sources: Vec<(Name, &'a Grants)>,
}

impl<'a> Standing<'a> {
    pub(crate) fn of(policy: &'a Policy, subject: Subject<'_>) -> Self {
        let user = policy.users.get(subject.user);
        let mut standing = Self { user_state: user.map(|user| user.state), ..Self::default() };
        if standing.is_barred() {
            return standing;
        }
        let mut roles: Vec<Name> = default_role_of(subject.auth_type).into_iter().collect();
        if let Some(user) = user {
            roles.extend(user.roles.iter().cloned());
            standing.sources.push((format_smolstr!("users/{}", subject.user), &user.grants));
        }
        roles.sort_unstable();
        roles.dedup();
        for name in roles {
            let role = policy.roles.get(&name);
            if let Some(grants) = role.and_then(Role::grants_in_effect) {
                standing.sources.push((format_smolstr!("roles/{name}"), grants));
            }
            standing.roles.push((name, role.map(|role| role.state)));
        }
        standing.sources.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        standing
    }

    /// Whether the user is denied everything.
    fn is_barred(&self) -> bool {
        self.user_state.is_some_and(|state| state != State::Enabled)
    }

    pub(crate) fn roles_in(&self, state: Option<State>) -> impl Iterator<Item = &Name> {
        self.roles.iter().filter(move |role| role.1 == state).map(|role| &role.0)
    }

    pub(crate) fn all_permission_sources(&self) -> impl Iterator<Item = &Name> {
        self.sources.iter().filter(|source| source.1.has_all_permission()).map(|source| &source.0)
    }

    fn permissions(&self) -> Vec<Permission> {
        let mut merged: BTreeMap<Target, (Actions, Vec<Name>)> = BTreeMap::new();
        for (source, grants) in &self.sources {
            for (target, granted) in grants.spelt_out() {
                let (actions, sources) = merged.entry(target).or_default();
                *actions |= granted;
                if sources.last() != Some(source) {
                    sources.push(source.clone());
                }
            }
        }
        let permission = |(target, (actions, sources))| Permission { target, actions, sources };
        merged.into_iter().map(permission).collect()
    }

    /// The grants that allow `question`, one for each source and target.
    pub(crate) fn matches(&self, question: Question<'_>) -> Vec<Permission> {
        let mut matches = Vec::new();
        for (source, grants) in &self.sources {
            for (target, actions) in allowing(grants, question) {
                matches.push(Permission { target, actions, sources: vec![source.clone()] });
            }
        }
        matches
    }
}

/// The entries of `grants` that allow `question`.
fn allowing(grants: &Grants, question: Question<'_>) -> impl Iterator<Item = (Target, Actions)> {
    let asked = question.target();
    iter::once(asked.clone()).chain(asked.wider()).filter_map(move |target| {
        let actions = grants.on(&target);
        actions.intersects(question.actions).then_some((target, actions))
    })
}

/// Who may do something. Both lists are sorted.
#[derive(Debug)]
pub(crate) struct AllowedSubjects<'a> {
    /// Allowed by their own grants or listed roles.
    pub(crate) users: Vec<&'a str>,
    /// Allowed by their default role.
    pub(crate) auth_types: Vec<&'a str>,
}

impl<'a> AllowedSubjects<'a> {
    pub(crate) fn of(snapshot: &'a Snapshot, question: Question<'_>) -> Self {
        let policy = snapshot.policy();
        let is_allowed =
            |user: &&str| snapshot.decide(Subject { user, auth_type: "" }, question).is_allowed();
        let users = policy.users.iter().map(|(name, _)| name.as_str());
        let mut users: Vec<_> = users.filter(is_allowed).collect();
        users.sort_unstable();

        let allows = |grants| allowing(grants, question).next().is_some();
        let defaults =
            policy.default_roles().filter(|(_, role)| role.grants_in_effect().is_some_and(allows));
        let mut auth_types: Vec<_> = defaults.map(|(auth_type, _)| auth_type).collect();
        auth_types.sort_unstable();
        Self { users, auth_types }
    }
}
