//! The change in effective access between two policies, as who gains and who loses what.
//!
//! A subject's access changes in exactly the ways of the groups that include it.

mod access;

use std::collections::{BTreeMap, BTreeSet};

use access::{Comparison, Effect, Effects};
pub(crate) use access::{Direction, Except};

use super::{
    ANONYMOUS, Actions, Name, PermissionType, Policy, Role, Target, documents::auth_type_of,
};

/// The authentication types under which a change reaches a named user.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SignIn {
    /// Any type but these, whose default roles make up for the change; also no type at all.
    AnyBut(Vec<Name>),
    Only(Vec<Name>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Who {
    /// Every user of an authentication type, with or without a file, but for some.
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
    /// Set when the changes come with `all_permission` or go with it.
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
    let mut defaults = DefaultChanges::new(&comparison, old, new);
    let names: BTreeSet<&Name> =
        old.users.iter().chain(new.users.iter()).map(|(name, _)| name).collect();

    // Anonymous always stands alone, so that a reviewer cannot miss it in a long list.
    let mut shared: BTreeMap<(bool, SignIn, Effects), Vec<Name>> = BTreeMap::new();
    for name in names {
        for (sign_in, effects) in effects_on_user(&comparison, name, &mut defaults) {
            shared.entry((name == ANONYMOUS, sign_in, effects)).or_default().push(name.clone());
        }
    }

    let named = shared
        .into_iter()
        .map(|((_, sign_in, effects), names)| Group::new(Who::Users { names, sign_in }, &effects));
    let mut groups: Vec<Group> = named.chain(defaults.into_groups()).collect();
    let rank = |group: &Group| {
        (!group.opens_to_anonymous(), !group.gains_all_permission(), !group.has_gains())
    };
    groups.sort_by(|a, b| (rank(a), &a.who).cmp(&(rank(b), &b.who)));
    groups
}

/// What changes for one user, apart from what it shares with everyone of an authentication type.
fn effects_on_user(
    comparison: &Comparison<'_>,
    name: &Name,
    defaults: &mut DefaultChanges,
) -> BTreeMap<SignIn, Effects> {
    let mut by_sign_in: BTreeMap<SignIn, Effects> = BTreeMap::new();
    let user = comparison.user(name);
    let own = user.effects();
    let mut absent_under: BTreeMap<&Effect, Vec<Name>> =
        own.iter().map(|effect| (effect, Vec::new())).collect();
    let mut only_under: BTreeMap<Effect, Vec<Name>> = BTreeMap::new();

    for (auth_type, on_anyone) in &mut defaults.0 {
        let effects = user.signed_in(comparison, auth_type).effects();
        let has = |effect: &Effect| effects.binary_search(effect).is_ok();
        for (_, auth_types) in absent_under.iter_mut().filter(|(effect, _)| !has(effect)) {
            auth_types.push(auth_type.clone());
        }
        let mut instances = Vec::new();
        for (general, reach) in on_anyone.iter_mut().filter(|(effect, _)| !has(effect)) {
            let instance = effects.iter().find(|effect| effect.is_instance_of(general));
            match instance {
                Some(_) => reach.differs_by_user = true,
                None => reach.missed.push(name.clone()),
            }
            instances.extend(instance);
        }
        for effect in &effects {
            if !absent_under.contains_key(effect)
                && !on_anyone.contains_key(effect)
                && !instances.contains(&effect)
            {
                only_under.entry(effect.clone()).or_default().push(auth_type.clone());
            }
        }
    }

    for (effect, auth_types) in absent_under {
        by_sign_in.entry(SignIn::AnyBut(auth_types)).or_default().push(effect.clone());
    }
    for (effect, auth_types) in only_under {
        by_sign_in.entry(SignIn::Only(auth_types)).or_default().push(effect);
    }
    by_sign_in
}

/// For each authentication type, the effects on a user with no file.
struct DefaultChanges(BTreeMap<Name, BTreeMap<Effect, Reach>>);

/// How such an effect bears on the users who do have files.
#[derive(Default)]
struct Reach {
    missed: Vec<Name>,
    differs_by_user: bool,
}

impl DefaultChanges {
    fn new(comparison: &Comparison<'_>, old: &Policy, new: &Policy) -> Self {
        let on_anyone = |(auth_type, _)| {
            let effects = Comparison::stranger().signed_in(comparison, auth_type).effects();
            (
                Name::new(auth_type),
                effects.into_iter().map(|effect| (effect, Reach::default())).collect(),
            )
        };
        Self(old.default_roles().chain(new.default_roles()).map(on_anyone).collect())
    }

    fn into_groups(self) -> impl Iterator<Item = Group> {
        let mut shared: BTreeMap<Who, Effects> = BTreeMap::new();
        for (auth_type, effects) in self.0 {
            for (mut effect, Reach { missed: except, differs_by_user }) in effects {
                if differs_by_user {
                    effect.admit_more_exceptions();
                }
                shared
                    .entry(Who::Anyone { auth_type: auth_type.clone(), except })
                    .or_default()
                    .push(effect);
            }
        }
        shared.into_iter().map(|(who, effects)| Group::new(who, &effects))
    }
}

/// The roles whose grants differ, but that could be held only through a caller's word.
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
