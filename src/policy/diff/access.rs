//! How the effective access of one subject differs between two policies.

use std::collections::{BTreeMap, HashMap};

use crate::policy::{
    Actions, Grants, Name, Policy, Role, State, Target, User, documents::default_role_of,
};

/// Past this, naming exceptions would give each user of a shared role a group of its own.
const MAX_NAMED_EXCEPTIONS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Direction {
    Gain,
    Loss,
}

/// The part of a wildcard that does not change, because the subject has it in both policies.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Except {
    pub(crate) named: Vec<Target>,
    /// There are parts that are not named, because they are many or differ from user to user.
    pub(crate) has_more: bool,
}

impl Except {
    pub(super) const UNNAMED: Self = Self { named: Vec::new(), has_more: true };
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    AllPermission(Direction),
    Action { direction: Direction, target: Target, action: Actions, except: Except },
}

impl Effect {
    /// Whether `general` says enough about this effect, once it admits to unnamed exceptions.
    /// What a user keeps after a loss is worth naming; what it had before a gain is not.
    pub(super) fn is_instance_of(&self, general: &Self) -> bool {
        let (
            Self::Action { direction, target, action, except },
            Self::Action { direction: d, target: t, action: a, .. },
        ) = (self, general)
        else {
            return false;
        };
        (direction, target, action) == (d, t, a)
            && (*direction == Direction::Gain || except.has_more)
    }

    pub(super) fn admit_more_exceptions(&mut self) {
        if let Self::Action { except, .. } = self {
            except.has_more = true;
        }
    }
}

/// Sorted.
pub(super) type Effects = Vec<Effect>;

type Entries = Vec<(Target, Actions)>;

/// One document's grants in both policies, and the entries that each side alone has.
#[derive(Default)]
struct Part<'a> {
    old: Option<&'a Grants>,
    new: Option<&'a Grants>,
    added: Entries,
    removed: Entries,
}

impl<'a> Part<'a> {
    fn new(old: Option<&'a Grants>, new: Option<&'a Grants>) -> Self {
        let beyond = |grants: Option<&Grants>, other: Option<&Grants>| {
            let entries = grants.filter(|_| old != new).into_iter().flat_map(Grants::spelt_out);
            let unshared = entries.map(|(target, actions)| {
                let shared = other.map_or(Actions::NONE, |other| other.on(&target));
                (target, actions.without(shared))
            });
            unshared.filter(|(_, actions)| !actions.is_empty()).collect()
        };
        Self { old, new, added: beyond(new, old), removed: beyond(old, new) }
    }
}

/// Two policies, with each role compared once for all of its users.
pub(super) struct Comparison<'a> {
    old: &'a Policy,
    new: &'a Policy,
    roles: HashMap<&'a Name, Part<'a>>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(old: &'a Policy, new: &'a Policy) -> Self {
        let grants = |policy: &'a Policy, name: &Name| {
            policy.roles.get(name).and_then(Role::grants_in_effect)
        };
        let names = old.roles.iter().chain(new.roles.iter()).map(|(name, _)| name);
        let roles =
            names.map(|name| (name, Part::new(grants(old, name), grants(new, name)))).collect();
        Self { old, new, roles }
    }

    /// A user with no file in either policy.
    pub(super) fn stranger() -> Access<'a> {
        Access::default()
    }

    /// A user's own grants and listed roles.
    pub(super) fn user(&self, name: &str) -> Access<'_> {
        let is_barred = |user: &User| user.state != State::Enabled;
        let (old, new) = (self.old.users.get(name), self.new.users.get(name));
        let mut access = Access::default();
        access.old.is_barred = old.is_some_and(is_barred);
        access.new.is_barred = new.is_some_and(is_barred);
        let (old, new) = (old.filter(|user| !is_barred(user)), new.filter(|user| !is_barred(user)));
        access.add(
            &Part::new(old.map(|user| &user.grants), new.map(|user| &user.grants)),
            true,
            true,
        );

        let mut listed: BTreeMap<&Name, (bool, bool)> = BTreeMap::new();
        for role in old.iter().flat_map(|user| &user.roles) {
            listed.entry(role).or_default().0 = true;
        }
        for role in new.iter().flat_map(|user| &user.roles) {
            listed.entry(role).or_default().1 = true;
        }
        for (role, (before, after)) in listed {
            if let Some(part) = self.roles.get(role) {
                access.add(part, before, after);
            }
        }
        access
    }
}

/// A subject's grants in both policies.
#[derive(Clone, Default)]
pub(super) struct Access<'a> {
    old: Side<'a>,
    new: Side<'a>,
}

#[derive(Clone, Default)]
struct Side<'a> {
    is_barred: bool,
    grants: Vec<&'a Grants>,
    /// The only entries that can give something that the other side lacks.
    unshared: Entries,
}

impl<'a> Access<'a> {
    /// This access together with a default role.
    pub(super) fn signed_in(&self, comparison: &'a Comparison<'a>, auth_type: &str) -> Self {
        let mut access = self.clone();
        if let Some(part) = default_role_of(auth_type).and_then(|role| comparison.roles.get(&role))
        {
            access.add(part, !self.old.is_barred, !self.new.is_barred);
        }
        access
    }

    fn add(&mut self, part: &Part<'a>, held_before: bool, held_after: bool) {
        let held_throughout = held_before && held_after;
        if held_before {
            self.old.add(part.old, held_throughout.then_some(&part.removed));
        }
        if held_after {
            self.new.add(part.new, held_throughout.then_some(&part.added));
        }
    }

    pub(super) fn effects(&self) -> Effects {
        let mut effects = self.new.beyond(&self.old, Direction::Gain);
        effects.extend(self.old.beyond(&self.new, Direction::Loss));
        effects.sort_unstable();
        effects.dedup();
        effects
    }
}

impl<'a> Side<'a> {
    fn add(&mut self, grants: Option<&'a Grants>, unshared: Option<&Entries>) {
        let Some(grants) = grants else { return };
        self.grants.push(grants);
        match unshared {
            Some(entries) => self.unshared.extend_from_slice(entries),
            None => self.unshared.extend(grants.spelt_out()),
        }
    }

    fn on(&self, target: &Target) -> Actions {
        self.grants.iter().fold(Actions::NONE, |actions, grants| actions | grants.on(target))
    }

    fn on_wider(&self, target: &Target) -> Actions {
        target.wider().fold(Actions::NONE, |actions, wider| actions | self.on(&wider))
    }

    fn has_all_permission(&self) -> bool {
        self.grants.iter().any(|grants| grants.has_all_permission())
    }

    /// What this side allows and `other` does not.
    fn beyond(&self, other: &Self, direction: Direction) -> Effects {
        let mut effects = Effects::new();
        for (target, actions) in &self.unshared {
            // Names are endless, so only an equal or wider target can cover this one whole.
            // A wider one on this side has an effect of its own.
            let covered = other.on(target) | other.on_wider(target) | self.on_wider(target);
            for action in actions.without(covered).each() {
                let except = other.within(target, action);
                effects.push(Effect::Action { direction, target: target.clone(), action, except });
            }
        }
        if !effects.is_empty() && self.has_all_permission() && !other.has_all_permission() {
            if direction == Direction::Gain {
                // "Everything" says it all, and lets users with different grants share a group.
                effects.clear();
            }
            effects.push(Effect::AllPermission(direction));
        }
        effects
    }

    /// The parts of `wildcard` on which this side allows `action`.
    fn within(&self, wildcard: &Target, action: Actions) -> Except {
        let mut parts = Vec::new();
        if wildcard.has_wildcard() {
            let entries = self.grants.iter().flat_map(|grants| grants.entries());
            let allowing = entries.filter(|(_, actions)| actions.intersects(action));
            for part in allowing.filter_map(|(target, _)| target.overlap(wildcard)) {
                if let Err(at) = parts.binary_search(&part) {
                    parts.insert(at, part);
                }
                if parts.len() > MAX_NAMED_EXCEPTIONS {
                    return Except::UNNAMED;
                }
            }
        }
        Except { named: parts, has_more: false }
    }
}
