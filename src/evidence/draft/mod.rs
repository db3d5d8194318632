//! The least policy that allows what a log shows was used.
//!
//! A grant is only ever written into a document that allowed it already, a membership is only ever
//! kept, and every ban stays. So the draft allows nothing that the policy denies, to anyone.

mod cover;
mod names;

use std::{cmp::Reverse, collections::BTreeMap, iter};

use cover::Cover;
use names::WritableNames;

use super::{
    Holder,
    log::Log,
    routes::{Route, Use},
};
use crate::policy::{
    Actions, Grants, Name, Policy, Question, Role, Snapshot, State, Target, User, auth_type_of,
    listing::allowing,
};

pub(crate) struct Draft {
    pub(crate) policy: Policy,
    /// Wildcards that stay, since a request had a name that no other grant can match.
    pub(crate) wildcards: Vec<(Holder, Target)>,
}

/// A grant or membership that the draft may keep. If several allow the same use, they are dropped
/// in this order, so that the broadest goes first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Part {
    DefaultRoleGrant(Grant),
    Membership { user: Name, role: Name },
    Grant(Grant),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Grant {
    /// Sorts wildcards first, so that they are dropped first.
    is_named: bool,
    /// Reversed, so that `overwrite` is dropped before `push` where either is enough.
    action: Reverse<Actions>,
    holder: Holder,
    target: Target,
}

impl Part {
    fn grant(holder: &Holder, target: Target, action: Actions) -> Self {
        let is_named = !target.has_wildcard();
        let grant = Grant { is_named, action: Reverse(action), holder: holder.clone(), target };
        match holder {
            Holder::Role(role) if auth_type_of(role).is_some() => Self::DefaultRoleGrant(grant),
            _ => Self::Grant(grant),
        }
    }
}

impl Draft {
    pub(crate) fn of(snapshot: &Snapshot, log: &Log) -> Self {
        let uses =
            log.questions.iter().filter_map(|(asked, tally)| Use::of(snapshot, asked, tally));
        let uses: Vec<_> = uses.collect();
        let (mut cover, mut names) = (Cover::default(), WritableNames::default());
        for found in &uses {
            let (target, action) = (names.narrowest(found.target), found.action());
            for route in found.routes_for(action) {
                let target = within(route.grants, &target, action).unwrap_or(found.target);
                cover.offer(Part::grant(&route.holder, target.clone(), action));
                membership(found, route).into_iter().for_each(|part| cover.offer(part));
            }
        }
        for found in &uses {
            cover.require(found.routes.iter().flat_map(|route| ways(found, route)));
        }
        assemble(snapshot.policy(), cover.least())
    }
}

/// `target`, if the document grants the action on all of it.
fn within<'a>(grants: &Grants, target: &'a Target, action: Actions) -> Option<&'a Target> {
    let Target { kind, repository, image } = target;
    let question = Question { kind: *kind, repository, image, actions: action };
    allowing(grants, question).next().map(|_| target)
}

/// The role that the user's file must list for this route to apply, if any.
fn membership(found: &Use<'_>, route: &Route<'_>) -> Option<Part> {
    match (&route.holder, route.given) {
        (Holder::Role(role), None) => {
            Some(Part::Membership { user: found.user.clone(), role: role.clone() })
        }
        _ => None,
    }
}

/// Each grant that would allow the use by this route, with the membership that it needs.
fn ways(found: &Use<'_>, route: &Route<'_>) -> impl Iterator<Item = (Part, Option<Part>)> {
    let targets = iter::once(found.target.clone()).chain(found.target.wider());
    targets.flat_map(move |target| {
        let way = move |action| {
            (Part::grant(&route.holder, target.clone(), action), membership(found, route))
        };
        route.actions.each().map(way)
    })
}

fn assemble(old: &Policy, parts: Vec<Part>) -> Draft {
    let mut entries = BTreeMap::<Holder, Vec<(Target, Actions)>>::new();
    let mut memberships = BTreeMap::<Name, Vec<Name>>::new();
    let mut wildcards = Vec::new();
    for part in parts {
        match part {
            Part::Membership { user, role } => memberships.entry(user).or_default().push(role),
            Part::DefaultRoleGrant(grant) | Part::Grant(grant) => {
                if grant.target.has_wildcard() {
                    wildcards.push((grant.holder.clone(), grant.target.clone()));
                }
                entries.entry(grant.holder).or_default().push((grant.target, grant.action.0));
            }
        }
    }
    wildcards.sort_unstable();
    wildcards.dedup();

    let mut grants_of =
        |holder| Grants::from_entries(false, entries.remove(&holder).unwrap_or_default());
    let mut policy = Policy::new();
    for (name, role) in old.roles.iter() {
        let narrowed = Role::new().with_enabled(role.state == State::Enabled);
        policy.set_role(name, narrowed.with_grants(grants_of(Holder::Role(name.clone()))));
    }
    for (name, user) in old.users.iter() {
        let narrowed = User::new()
            .with_enabled(user.state == State::Enabled)
            .with_roles(memberships.remove(name).unwrap_or_default())
            .with_grants(grants_of(Holder::User(name.clone())));
        // An empty entry means the same as none.
        if narrowed != User::new() {
            policy.set_user(name, narrowed);
        }
    }
    Draft { policy, wildcards }
}
