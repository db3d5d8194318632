//! The change in effective access between two policies, as who gains and who loses what.
//!
//! A subject's access changes in exactly the ways of the groups that include it.

mod access;
mod cohorts;
mod defaults;
mod overlaps;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use access::{Direction, Except};
use access::{Effect, Effects};
use cohorts::Comparison;
use defaults::{Defaults, Reaches};

use super::{
    ANONYMOUS, Actions, Name, PermissionType, Policy, Role, Target, documents::auth_type_of,
};

/// The authentication types under which a change reaches a named user.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SignIn {
    /// Every type but these, whose default roles cancel the change. It includes having no type.
    AnyBut(Vec<Name>),
    Only(Vec<Name>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Who {
    /// Every user of an authentication type, with or without a file, except those listed.
    Anyone {
        auth_type: Name,
        except: Vec<Name>,
    },
    Users {
        names: Vec<Name>,
        sign_in: SignIn,
    },
}

/// Actions gained or lost on a target.
#[derive(Debug)]
pub(crate) struct Change {
    pub(crate) direction: Direction,
    pub(crate) target: Target,
    pub(crate) actions: Actions,
    pub(crate) except: Except,
}

/// Subjects who share a change.
#[derive(Debug)]
pub(crate) struct Group {
    pub(crate) who: Who,
    /// Set if `all_permission` is gained or lost.
    pub(crate) all_permission: Option<Direction>,
    /// Gains first.
    pub(crate) changes: Vec<Change>,
}

impl Group {
    fn new(who: Who, effects: &[Effect]) -> Self {
        let mut all_permission = None;
        let mut merged: BTreeMap<_, Actions> = BTreeMap::new();
        for effect in effects {
            match effect {
                Effect::AllPermission(direction) => all_permission = Some(*direction),
                Effect::Action { direction, target, action, except } => {
                    *merged.entry((*direction, target.clone(), except.clone())).or_default() |=
                        *action;
                }
            }
        }
        if all_permission == Some(Direction::Gain) {
            merged.extend(PermissionType::ALL.map(|kind| {
                ((Direction::Gain, Target::everything(kind), Except::UNNAMED), kind.every_action())
            }));
        }
        let change =
            |((direction, target, except), actions)| Change { direction, target, actions, except };
        Self { who, all_permission, changes: merged.into_iter().map(change).collect() }
    }

    fn has_gains(&self) -> bool {
        self.changes.iter().any(|change| change.direction == Direction::Gain)
    }

    /// Whether requests without credentials gain anything.
    pub(crate) fn opens_to_anonymous(&self) -> bool {
        let is_anonymous = matches!(&self.who, Who::Users { names, sign_in: SignIn::AnyBut(_) } if names == &[ANONYMOUS]);
        is_anonymous && self.has_gains()
    }

    pub(crate) fn gains_all_permission(&self) -> bool {
        self.all_permission == Some(Direction::Gain)
    }
}

/// The groups whose access differs, the most worrying first.
pub(crate) fn diff(old: &Policy, new: &Policy) -> Vec<Group> {
    let comparison = Comparison::new(old, new);
    let (defaults, mut reaches) = (Defaults::new(&comparison.roles), Reaches::default());
    let mut cohorts = Vec::new();
    let mut shared: BTreeMap<(SignIn, Effects), Vec<usize>> = BTreeMap::new();
    comparison.for_each_cohort(&defaults, |names, access| {
        for change in defaults.effects_on(cohorts.len(), access, &mut reaches) {
            shared.entry(change).or_default().push(cohorts.len());
        }
        cohorts.push(names);
    });
    let members = |listed: &[usize]| {
        let mut names: Vec<Name> =
            listed.iter().flat_map(|at| &cohorts[*at]).copied().cloned().collect();
        names.sort_unstable();
        names
    };

    let mut groups = Vec::new();
    for ((sign_in, effects), listed) in shared {
        // Anonymous always stands alone, so that a reviewer cannot miss it in a long list.
        let (anonymous, others) = members(&listed).into_iter().partition(|name| name == ANONYMOUS);
        for names in [anonymous, others].into_iter().filter(|names: &Vec<_>| !names.is_empty()) {
            groups.push(Group::new(Who::Users { names, sign_in: sign_in.clone() }, &effects));
        }
    }
    for ((auth_type, missed), effects) in defaults.into_effects(reaches) {
        groups.push(Group::new(Who::Anyone { auth_type, except: members(&missed) }, &effects));
    }
    let rank = |group: &Group| {
        (!group.opens_to_anonymous(), !group.gains_all_permission(), !group.has_gains())
    };
    groups.sort_by(|a, b| (rank(a), &a.who).cmp(&(rank(b), &b.who)));
    groups
}

/// The changed roles that no user lists, and that apply only if a caller supplies them.
pub(crate) fn unlisted_changed_roles<'a>(old: &'a Policy, new: &'a Policy) -> BTreeSet<&'a str> {
    let grants = |policy: &'a Policy, name| policy.roles.get(name).and_then(Role::grants_in_effect);
    let changed = new.roles.changes(&old.roles).map(|(name, _)| name.as_str());
    let mut unlisted: BTreeSet<_> = changed
        .filter(|name| auth_type_of(name).is_none() && grants(old, *name) != grants(new, *name))
        .collect();
    for (_, user) in old.users.iter().chain(new.users.iter()) {
        user.roles.iter().for_each(|role| _ = unlisted.remove(role.as_str()));
    }
    unlisted
}

#[cfg(test)]
mod tests;
