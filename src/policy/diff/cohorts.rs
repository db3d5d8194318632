//! Sorts users into cohorts whose access is bound to change alike, so that a change to a role is
//! worked out once and not for each of its members.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::{
    access::{Access, Part},
    defaults::Defaults,
    overlaps::Overlaps,
};
use crate::policy::{Grants, Name, Policy, Role, State};

/// Two policies, with each role compared once for all of its users.
pub(super) struct Comparison<'a> {
    policies: [&'a Policy; 2],
    pub(super) roles: HashMap<&'a Name, Part<'a>, RandomState>,
}

/// Some of what a user holds, before and after.
#[derive(Default, PartialEq, Eq, Hash)]
struct Holdings<'a> {
    is_barred: [bool; 2],
    own: [Option<&'a Grants>; 2],
    roles: Vec<(&'a Name, [bool; 2])>,
}

type UsersBy<'a, T> = IndexMap<Holdings<'a>, Vec<T>, RandomState>;

impl<'a> Comparison<'a> {
    pub(super) fn new(old: &'a Policy, new: &'a Policy) -> Self {
        let grants = |policy: &'a Policy, name: &Name| {
            policy.roles.get(name).and_then(Role::grants_in_effect)
        };
        let names = old.roles.iter().chain(new.roles.iter()).map(|(name, _)| name);
        let roles =
            names.map(|name| (name, Part::new(grants(old, name), grants(new, name)))).collect();
        Self { policies: [old, new], roles }
    }

    /// Calls `visit` for each cohort, with as much of its access as bears on the change.
    pub(super) fn for_each_cohort(
        &self,
        defaults: &Defaults<'_>,
        mut visit: impl FnMut(Vec<&'a Name>, &Access<'_>),
    ) {
        let names = self.policies.into_iter().flat_map(|policy| policy.users.iter());
        let mut by_change = UsersBy::default();
        for name in names.map(|(name, _)| name).collect::<BTreeSet<_>>() {
            let (changed, steady) = self.holdings(name);
            by_change.entry(changed).or_default().push((name, steady));
        }
        for (changed, mut users) in by_change {
            let access = self.access(&[&changed]);
            if users.len() > 1 {
                self.drop_irrelevant(&access, defaults, &mut users);
            }
            let mut cohorts = UsersBy::default();
            for (name, steady) in users {
                cohorts.entry(steady).or_default().push(name);
            }
            for (steady, names) in cohorts {
                let mut access = self.access(&[&changed, &steady]);
                access.prepare_for(access.change_count() + defaults.change_count);
                visit(names, &access);
            }
        }
    }

    /// What differs for a user between the policies, and what is the same in both.
    fn holdings(&self, name: &str) -> (Holdings<'a>, Holdings<'a>) {
        let users = self.policies.map(|policy| policy.users.get(name));
        let is_barred = users.map(|user| user.is_some_and(|user| user.state != State::Enabled));
        let users = users.map(|user| user.filter(|user| user.state == State::Enabled));
        let (mut changed, mut steady) =
            (Holdings { is_barred, ..Holdings::default() }, Holdings::default());

        let own = users.map(|user| user.map(|user| &user.grants));
        if own[0] == own[1] { &mut steady } else { &mut changed }.own = own;
        let mut listed: BTreeMap<&Name, [bool; 2]> = BTreeMap::new();
        for (side, user) in users.into_iter().enumerate() {
            for role in user.iter().flat_map(|user| &user.roles) {
                listed.entry(role).or_default()[side] = true;
            }
        }
        for (role, held) in listed {
            let Some(part) = self.roles.get(role) else { continue };
            let is_steady = held == [true; 2] && !part.is_changed;
            if is_steady { &mut steady } else { &mut changed }.roles.push((role, held));
        }
        (changed, steady)
    }

    /// Steady grants matter only where they overlap a change, to the users or to a default role.
    fn drop_irrelevant(
        &self,
        changed: &Access<'_>,
        defaults: &Defaults<'_>,
        users: &mut [(&'a Name, Holdings<'a>)],
    ) {
        let mut changes = Overlaps::default();
        changed.changes().for_each(|entry| changes.add(0, entry));
        let matters = |grants: &Grants| {
            grants.spelt_out().any(|entry| {
                changes
                    .owners(entry.clone())
                    .chain(defaults.by_change.owners(entry))
                    .next()
                    .is_some()
            })
        };
        // Looking through a larger role would cost more than it could save.
        let largest = (changed.change_count() + defaults.change_count) * users.len();
        let role_matters = |role: &Name| {
            let grants = self.roles.get(role).and_then(|part| part.new);
            largest > 0
                && grants.is_some_and(|grants| grants.entries().len() > largest || matters(grants))
        };
        let mut known: HashMap<&Name, bool, RandomState> = HashMap::default();
        for (_, steady) in users {
            steady
                .roles
                .retain(|(role, _)| *known.entry(role).or_insert_with(|| role_matters(role)));
            if !steady.own[0].is_some_and(matters) {
                steady.own = [None; 2];
            }
        }
    }

    fn access(&self, holdings: &[&Holdings<'a>]) -> Access<'a> {
        let mut access = Access::new(holdings[0].is_barred);
        for Holdings { own: [old, new], roles, .. } in holdings {
            access.add(&Part::new(*old, *new), [true; 2]);
            for (role, held) in roles {
                self.roles.get(role).into_iter().for_each(|part| access.add(part, *held));
            }
        }
        access
    }
}
