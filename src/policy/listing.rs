//! Lists what a subject may do, and why. Plain decisions do not use this code.

use std::iter;

use smallvec::SmallVec;
use smol_str::format_smolstr;

use super::{
    Actions, Explanation, Grants, Name, Permission, Permissions, Policy, Question, Role, State,
    Subject, Target, documents::default_role_of, question::Filter,
};
use crate::text::without_assigned_password;

type Sources = SmallVec<[Name; 1]>;

/// Actions on a target, and the documents that grant them.
#[derive(Debug)]
pub(crate) struct ListedGrant {
    target: Target,
    actions: Actions,
    sources: Sources,
}

impl From<&ListedGrant> for Permission {
    fn from(ListedGrant { target, actions, sources }: &ListedGrant) -> Self {
        Self {
            permission_type: target.kind.name().to_owned(),
            repository: target.repository.to_string(),
            image: target.image.to_string(),
            actions: target.kind.action_names(*actions).map(str::to_owned).collect(),
            sources: strings(sources.iter()),
        }
    }
}

fn strings<'a>(names: impl Iterator<Item = &'a Name>) -> Vec<String> {
    names.map(Name::to_string).collect()
}

pub(super) fn explain(
    policy: &Policy,
    subject: Subject<'_>,
    question: Question<'_>,
) -> Explanation {
    let documents = Documents::of(policy, subject);
    let missing = documents.roles_in(None).map(|role| without_assigned_password(role).into_owned());
    Explanation {
        grants: documents.matches(question).iter().map(Permission::from).collect(),
        user_has_file: documents.user_state.is_some(),
        consulted_roles: strings(documents.roles_in(Some(State::Enabled))),
        disabled_roles: strings(documents.roles_in(Some(State::Disabled))),
        missing_roles: missing.collect(),
        invalid_roles: strings(documents.roles_in(Some(State::Invalid))),
        all_permission_sources: strings(documents.all_permission_sources()),
    }
}

/// What one subject may do, after filtering.
#[derive(Debug)]
pub(crate) struct Listing {
    /// Merged by target, and sorted.
    pub(crate) permissions: Vec<ListedGrant>,
    has_all_permission: bool,
    /// The enabled roles in effect.
    roles: Vec<Name>,
    is_denied_everything: bool,
}

impl Listing {
    pub(super) fn of(policy: &Policy, subject: Subject<'_>, filter: Filter<'_>) -> Self {
        let documents = Documents::of(policy, subject);
        Self {
            permissions: documents.permissions(filter),
            has_all_permission: documents.all_permission_sources().next().is_some(),
            roles: documents.roles_in(Some(State::Enabled)).cloned().collect(),
            is_denied_everything: documents.is_denied_everything(),
        }
    }

    /// Everything but the list of permissions.
    pub(crate) fn summary(&self) -> Permissions {
        Permissions {
            permissions: Vec::new(),
            all_permission: self.has_all_permission,
            roles: strings(self.roles.iter()),
            disabled: self.is_denied_everything,
        }
    }

    pub(super) fn approximate_bytes(&self) -> usize {
        let sources = self.permissions.iter().map(|entry| &entry.sources);
        let spilt: usize = sources.filter(|sources| sources.spilled()).map(Sources::capacity).sum();
        self.permissions.capacity() * size_of::<ListedGrant>()
            + (spilt + self.roles.len()) * size_of::<Name>()
    }
}

/// Who may do something. Both lists are sorted.
#[derive(Debug)]
pub(crate) struct Allowed {
    pub(crate) users: Vec<Name>,
    pub(crate) auth_types: Vec<Name>,
}

impl Allowed {
    pub(super) fn approximate_bytes(&self) -> usize {
        (self.users.capacity() + self.auth_types.capacity()) * size_of::<Name>()
    }
}

/// Whether a subject's roles and grants number at most `most`, which is quick to tell.
pub(crate) fn has_at_most(most: usize, policy: &Policy, subject: Subject<'_>) -> bool {
    let roles =
        policy.users.get(subject.user).map_or(0, |user| user.roles.len()) + subject.roles().len();
    let grants = || -> usize {
        Documents::of(policy, subject).sources.iter().map(|source| source.1.entries().len()).sum()
    };
    roles <= most && roles + grants() <= most
}

/// The user and the roles that apply to one subject.
#[derive(Debug, Default)]
struct Documents<'a> {
    /// `None` when the user has no file.
    user_state: Option<State>,
    /// Sorted. The state is `None` for a role with no file. Empty for a user who is denied
    /// everything.
    roles: Vec<(Name, Option<State>)>,
    /// The grants in effect, each with the name of its source.
    sources: Vec<(Name, &'a Grants)>,
}

impl<'a> Documents<'a> {
    fn of(policy: &'a Policy, subject: Subject<'_>) -> Self {
        let user = policy.users.get(subject.user);
        let mut documents = Self { user_state: user.map(|user| user.state), ..Self::default() };
        if documents.is_denied_everything() {
            return documents;
        }
        let mut roles: Vec<Name> = default_role_of(subject.auth_type).into_iter().collect();
        roles.extend(subject.roles().iter().map(Name::new));
        if let Some(user) = user {
            roles.extend(user.roles.iter().cloned());
            documents.sources.push((format_smolstr!("users/{}", subject.user), &user.grants));
        }
        roles.sort_unstable();
        roles.dedup();
        for name in roles {
            let role = policy.roles.get(&name);
            if let Some(grants) = role.and_then(Role::grants_in_effect) {
                documents.sources.push((format_smolstr!("roles/{name}"), grants));
            }
            documents.roles.push((name, role.map(|role| role.state)));
        }
        documents.sources.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        documents
    }

    fn is_denied_everything(&self) -> bool {
        self.user_state.is_some_and(|state| state != State::Enabled)
    }

    fn roles_in(&self, state: Option<State>) -> impl Iterator<Item = &Name> {
        self.roles.iter().filter(move |role| role.1 == state).map(|role| &role.0)
    }

    fn all_permission_sources(&self) -> impl Iterator<Item = &Name> {
        self.sources.iter().filter(|source| source.1.has_all_permission()).map(|source| &source.0)
    }

    fn permissions(&self, filter: Filter<'_>) -> Vec<ListedGrant> {
        let mut entries = Vec::new();
        for (source, grants) in &self.sources {
            for (target, actions) in grants.spelt_out().filter(|(target, _)| filter.keeps(target)) {
                entries.push(ListedGrant { target, actions, sources: [source.clone()].into() });
            }
        }
        // The sort is stable, so that the sources of a target stay in order.
        entries.sort_by(|a, b| a.target.cmp(&b.target));
        entries.dedup_by(|next, kept| {
            let is_same_target = next.target == kept.target;
            if is_same_target {
                kept.actions |= next.actions;
                if kept.sources.last() != next.sources.last() {
                    kept.sources.append(&mut next.sources);
                }
            }
            is_same_target
        });
        entries.shrink_to_fit();
        entries
    }

    /// The grants that allow `question`, one for each source and target.
    fn matches(&self, question: Question<'_>) -> Vec<ListedGrant> {
        let mut matches = Vec::new();
        for (source, grants) in &self.sources {
            for (target, actions) in allowing(grants, question) {
                matches.push(ListedGrant { target, actions, sources: [source.clone()].into() });
            }
        }
        matches
    }
}

/// The entries of `grants` that allow `question`.
pub(crate) fn allowing(
    grants: &Grants,
    question: Question<'_>,
) -> impl Iterator<Item = (Target, Actions)> {
    let asked = question.target();
    iter::once(asked.clone()).chain(asked.wider()).filter_map(move |target| {
        let actions = grants.on(&target);
        actions.intersects(question.actions).then_some((target, actions))
    })
}
