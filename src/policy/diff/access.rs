//! How the effective access of one subject differs between two policies.

use std::{borrow::Cow, collections::HashMap};

use foldhash::fast::RandomState;

use crate::policy::{Actions, Grants, Name, Target};

/// The most exceptions to name. With more, each user of a shared role could end up in its own
/// group.
const MAX_NAMED_EXCEPTIONS: usize = 5;

const FEW_DOCUMENTS: usize = 8;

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
    /// Finds the one of `effects` that this general effect can stand for, if it is shown with
    /// unnamed exceptions. Exceptions to a loss are worth naming; exceptions to a gain are not.
    pub(super) fn instance_among<'e>(&self, effects: &'e [Self]) -> Option<&'e Self> {
        let at = effects.binary_search_by_key(&self.subject(), Self::subject).ok()?;
        let Self::Action { direction, except, .. } = &effects[at] else { return None };
        (*direction == Direction::Gain || except.has_more).then_some(&effects[at])
    }

    /// The effect without its exceptions. It sorts in the same order as the effect.
    fn subject(&self) -> Option<(Direction, &Target, Actions)> {
        let Self::Action { direction, target, action, .. } = self else { return None };
        Some((*direction, target, *action))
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
pub(super) struct Part<'a> {
    pub(super) old: Option<&'a Grants>,
    pub(super) new: Option<&'a Grants>,
    pub(super) is_changed: bool,
    added: Entries,
    removed: Entries,
}

/// Each role of either policy, by name.
pub(super) type RoleParts<'a> = HashMap<&'a Name, Part<'a>, RandomState>;

impl<'a> Part<'a> {
    pub(super) fn new(old: Option<&'a Grants>, new: Option<&'a Grants>) -> Self {
        let is_changed = old != new;
        let beyond = |grants: Option<&Grants>, other: Option<&Grants>| {
            let entries = grants.filter(|_| is_changed).into_iter().flat_map(Grants::spelt_out);
            let unshared = entries.map(|(target, actions)| {
                let shared = other.map_or(Actions::NONE, |other| other.on(&target));
                (target, actions.without(shared))
            });
            unshared.filter(|(_, actions)| !actions.is_empty()).collect()
        };
        Self { old, new, is_changed, added: beyond(new, old), removed: beyond(old, new) }
    }
}

/// A subject's grants in both policies.
pub(super) struct Access<'a> {
    old: Side<'a>,
    new: Side<'a>,
}

#[derive(Default)]
struct Side<'a> {
    is_barred: bool,
    grants: Vec<Cow<'a, Grants>>,
    /// The only entries that can give something that the other side lacks.
    unshared: Entries,
}

impl<'a> Access<'a> {
    pub(super) fn new(is_barred: [bool; 2]) -> Self {
        let [old, new] = is_barred.map(|is_barred| Side { is_barred, ..Side::default() });
        Self { old, new }
    }

    pub(super) fn borrowed(&self) -> Access<'_> {
        Access { old: self.old.borrowed(), new: self.new.borrowed() }
    }

    /// This access together with a default role.
    pub(super) fn signed_in<'s>(&'s self, role: &Part<'s>) -> Access<'s> {
        let mut access = self.borrowed();
        access.add(role, self.is_barred().map(|is_barred| !is_barred));
        access
    }

    pub(super) fn add(&mut self, part: &Part<'a>, [held_before, held_after]: [bool; 2]) {
        let held_throughout = held_before && held_after;
        if held_before {
            self.old.add(part.old, held_throughout.then_some(&part.removed));
        }
        if held_after {
            self.new.add(part.new, held_throughout.then_some(&part.added));
        }
    }

    /// Merges each side's documents into one, if that is cheaper than `searches` searches of each.
    pub(super) fn prepare_for(&mut self, searches: usize) {
        for side in [&mut self.old, &mut self.new] {
            let entries = || side.grants.iter().flat_map(|grants| grants.entries());
            let size: usize = side.grants.iter().map(|grants| grants.entries().len()).sum();
            if side.grants.len() > FEW_DOCUMENTS && size < searches * side.grants.len() {
                let merged =
                    Grants::from_entries(side.has_all_permission(), entries().cloned().collect());
                side.grants = vec![Cow::Owned(merged)];
            }
        }
    }

    /// Drops changed entries that the other side grants anyway, as when a role is renamed.
    pub(super) fn drop_covered_changes(&mut self) {
        self.prepare_for(self.change_count());
        self.old.drop_covered_by(&self.new);
        self.new.drop_covered_by(&self.old);
    }

    pub(super) fn is_barred(&self) -> [bool; 2] {
        [self.old.is_barred, self.new.is_barred]
    }

    pub(super) fn grants(&self) -> impl Iterator<Item = &Grants> {
        self.old.grants.iter().chain(&self.new.grants).map(Cow::as_ref)
    }

    /// Every effect comes from one of these.
    pub(super) fn changes(&self) -> impl Iterator<Item = &(Target, Actions)> {
        self.old.unshared.iter().chain(&self.new.unshared)
    }

    pub(super) fn change_count(&self) -> usize {
        self.old.unshared.len() + self.new.unshared.len()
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
    fn borrowed(&self) -> Side<'_> {
        let grants = self.grants.iter().map(|grants| Cow::Borrowed(grants.as_ref())).collect();
        Side { is_barred: self.is_barred, grants, unshared: self.unshared.clone() }
    }

    fn add(&mut self, grants: Option<&'a Grants>, unshared: Option<&Entries>) {
        let Some(grants) = grants else { return };
        self.grants.push(Cow::Borrowed(grants));
        match unshared {
            Some(entries) => self.unshared.extend_from_slice(entries),
            None => self.unshared.extend(grants.spelt_out()),
        }
    }

    fn drop_covered_by(&mut self, other: &Self) {
        self.unshared.retain(|(target, actions)| {
            !actions.without(other.on(target) | other.on_wider(target)).is_empty()
        });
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
            // A wildcard covers endless names, so only an equal or wider target can cover this one.
            // If this side has a wider one, that is reported instead.
            let covered = other.on(target) | other.on_wider(target) | self.on_wider(target);
            for action in actions.without(covered).each() {
                let except = other.within(target, action);
                effects.push(Effect::Action { direction, target: target.clone(), action, except });
            }
        }
        if !effects.is_empty() && self.has_all_permission() && !other.has_all_permission() {
            if direction == Direction::Gain {
                // `all_permission` covers the other effects. Dropping them lets more users share a
                // group.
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
            let entries = self.grants.iter().flat_map(|grants| grants.near(wildcard));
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
