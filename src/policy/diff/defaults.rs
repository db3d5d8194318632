//! What default roles change: for anyone of an authentication type, and for users with files.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    SignIn,
    access::{Access, Effect, Effects, Part, RoleParts},
    overlaps::Overlaps,
};
use crate::policy::{Grants, Name, documents::auth_type_of};

/// The default roles, identified by their indexes.
#[derive(Default)]
pub(super) struct Defaults<'a> {
    /// Sorted by authentication type.
    pub(super) roles: Vec<DefaultRole<'a>>,
    changed: Vec<usize>,
    by_grant: Overlaps,
    pub(super) by_change: Overlaps,
    pub(super) change_count: usize,
}

pub(super) struct DefaultRole<'a> {
    auth_type: Name,
    pub(super) part: &'a Part<'a>,
    /// The effects on a user with no file.
    on_anyone: Effects,
}

/// How each effect of a default role applies to users who have files, by role and effect.
#[derive(Default)]
pub(super) struct Reaches(BTreeMap<(usize, usize), Reach>);

#[derive(Default)]
struct Reach {
    missed_cohorts: Vec<usize>,
    differs_by_user: bool,
}

impl<'a> Defaults<'a> {
    pub(super) fn new(roles: &'a RoleParts<'a>) -> Self {
        let parts = roles.iter().filter_map(|(name, part)| Some((auth_type_of(name)?, part)));
        let mut defaults = Self::default();
        for (at, (auth_type, part)) in parts.collect::<BTreeMap<_, _>>().into_iter().enumerate() {
            let grants = [part.old, part.new].into_iter().flatten().flat_map(Grants::spelt_out);
            grants.for_each(|entry| defaults.by_grant.add(at, &entry));
            let stranger = Access::new([false; 2]);
            let access = stranger.signed_in(part);
            access.changes().for_each(|entry| defaults.by_change.add(at, entry));
            defaults.change_count += access.change_count();
            defaults.changed.extend(part.is_changed.then_some(at));
            defaults.roles.push(DefaultRole {
                auth_type: auth_type.into(),
                part,
                on_anyone: access.effects(),
            });
        }
        defaults
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    /// The default roles that interact with this user's access. Under any other, the user's own
    /// effects and the role's effects simply add up.
    pub(super) fn bearing_on(&self, user: &Access<'_>) -> BTreeSet<usize> {
        let mut bearing: BTreeSet<_> = match user.is_barred() {
            [true, false] | [false, true] => return (0..self.roles.len()).collect(),
            [false, false]
                if user.grants().map(|grants| grants.entries().len()).sum::<usize>()
                    < self.change_count =>
            {
                let entries = user.grants().flat_map(Grants::spelt_out);
                entries.flat_map(|entry| self.by_change.owners(entry)).collect()
            }
            _ => self.changed.iter().copied().collect(),
        };
        bearing.extend(user.changes().flat_map(|entry| self.by_grant.owners(entry.clone())));
        bearing
    }

    /// What changes for a cohort, beyond what changes for everyone of an authentication type.
    pub(super) fn effects_on(
        &self,
        cohort: usize,
        user: &Access<'_>,
        reaches: &mut Reaches,
    ) -> BTreeMap<SignIn, Effects> {
        let own = user.effects();
        let mut absent_under: BTreeMap<&Effect, Vec<Name>> =
            own.iter().map(|effect| (effect, Vec::new())).collect();
        let mut only_under: BTreeMap<Effect, Vec<Name>> = BTreeMap::new();

        for role in self.bearing_on(user) {
            let DefaultRole { auth_type, part, on_anyone } = &self.roles[role];
            let effects = user.signed_in(part).effects();
            let has = |effect: &Effect| effects.binary_search(effect).is_ok();
            for (_, auth_types) in absent_under.iter_mut().filter(|(effect, _)| !has(effect)) {
                auth_types.push(auth_type.clone());
            }
            let mut instances = BTreeSet::new();
            for (at, general) in on_anyone.iter().enumerate().filter(|(_, effect)| !has(effect)) {
                let (instance, reach) =
                    (general.instance_among(&effects), reaches.0.entry((role, at)).or_default());
                match instance {
                    Some(_) => reach.differs_by_user = true,
                    None => reach.missed_cohorts.push(cohort),
                }
                instances.extend(instance);
            }
            for effect in &effects {
                if !absent_under.contains_key(effect)
                    && on_anyone.binary_search(effect).is_err()
                    && !instances.contains(effect)
                {
                    only_under.entry(effect.clone()).or_default().push(auth_type.clone());
                }
            }
        }

        let mut by_sign_in: BTreeMap<SignIn, Effects> = BTreeMap::new();
        for (effect, auth_types) in absent_under {
            by_sign_in.entry(SignIn::AnyBut(auth_types)).or_default().push(effect.clone());
        }
        for (effect, auth_types) in only_under {
            by_sign_in.entry(SignIn::Only(auth_types)).or_default().push(effect);
        }
        by_sign_in
    }

    /// Each default role's effects, by authentication type and the cohorts that they do not apply
    /// to.
    pub(super) fn into_effects(
        self,
        mut reaches: Reaches,
    ) -> BTreeMap<(Name, Vec<usize>), Effects> {
        let mut shared: BTreeMap<_, Effects> = BTreeMap::new();
        for (role, DefaultRole { auth_type, on_anyone, .. }) in self.roles.into_iter().enumerate() {
            for (at, mut effect) in on_anyone.into_iter().enumerate() {
                let reach = reaches.0.remove(&(role, at)).unwrap_or_default();
                if reach.differs_by_user {
                    effect.admit_more_exceptions();
                }
                shared.entry((auth_type.clone(), reach.missed_cohorts)).or_default().push(effect);
            }
        }
        shared
    }
}
