//! Groups users into cohorts whose access must change in the same way, so that a change to a role
//! is worked out once and not for each member.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet, HashMap},
    hash::Hash,
    mem::take,
};

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::{
    access::{Access, Part, RoleParts},
    defaults::Defaults,
    overlaps::Overlaps,
};
use crate::policy::{Actions, Grants, Name, Policy, Role, State, Target};

/// Two policies, with each role compared once for all of its users.
pub(super) struct Comparison<'a> {
    policies: [&'a Policy; 2],
    pub(super) roles: RoleParts<'a>,
}

/// Roles, each with whether it is held before and after.
type Roles<'a> = Vec<(&'a Name, [bool; 2])>;

/// A user's roles and grants. The fields are in the order in which users are sorted into cohorts.
struct Holdings<'a> {
    name: &'a Name,
    is_barred: [bool; 2],
    changed_roles: Roles<'a>,
    /// Before and after, if they differ.
    changed_grants: [Option<&'a Grants>; 2],
    steady_roles: Roles<'a>,
    steady_grants: Option<Cow<'a, Grants>>,
}

fn grouped<K: Hash + Eq, T>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&mut T) -> K,
) -> IndexMap<K, Vec<T>, RandomState> {
    let mut groups = IndexMap::<_, Vec<_>, _>::default();
    for mut item in items {
        groups.entry(key(&mut item)).or_insert_with(|| Vec::with_capacity(1)).push(item);
    }
    groups
}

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

    /// Calls `visit` for each cohort, with the part of its access that is relevant to the change.
    pub(super) fn for_each_cohort(
        &self,
        defaults: &Defaults<'_>,
        mut visit: impl FnMut(Vec<&'a Name>, &Access<'_>),
    ) {
        let users = self.users_in_reach(defaults).into_iter().map(|name| self.holdings(name));
        for ((is_barred, roles), users) in
            grouped(users, |user| (user.is_barred, take(&mut user.changed_roles)))
        {
            let mut of_roles = Access::new(is_barred);
            self.add_roles(&mut of_roles, &roles);
            of_roles.drop_covered_changes();
            for ([old, new], mut users) in grouped(users, |user| user.changed_grants) {
                let mut changed = of_roles.borrowed();
                changed.add(&Part::new(old, new), [true; 2]);
                if users.len() > 1 {
                    self.drop_irrelevant(&changed, defaults, &mut users);
                }
                for ((roles, grants), cohort) in
                    grouped(users, |user| (take(&mut user.steady_roles), user.steady_grants.take()))
                {
                    let mut access = changed.borrowed();
                    access.add(&Part::new(grants.as_deref(), grants.as_deref()), [true; 2]);
                    self.add_roles(&mut access, &roles);
                    access.prepare_for(access.change_count() + defaults.change_count);
                    visit(cohort.iter().map(|user| user.name).collect(), &access);
                }
            }
        }
    }

    /// The users whose access could change. A change to a default role can affect all of them.
    fn users_in_reach(&self, defaults: &Defaults<'_>) -> BTreeSet<&'a Name> {
        let [old, new] = self.policies;
        let is_changed = |role: &Name| self.roles.get(role).is_some_and(|part| part.is_changed);
        let by_role = (new.users.iter())
            .filter(|(_, user)| defaults.has_changes() || user.roles.iter().any(is_changed));
        let edited = new.users.changes(&old.users).map(|(name, _)| name);
        by_role.map(|(name, _)| name).chain(edited).collect()
    }

    fn add_roles<'s>(&'s self, access: &mut Access<'s>, roles: &Roles<'_>) {
        for (role, held) in roles {
            self.roles.get(role).into_iter().for_each(|part| access.add(part, *held));
        }
    }

    fn holdings(&self, name: &'a Name) -> Holdings<'a> {
        let users = self.policies.map(|policy| policy.users.get(name));
        let is_barred = users.map(|user| user.is_some_and(|user| user.state != State::Enabled));
        let users = users.map(|user| user.filter(|user| user.state == State::Enabled));
        let (changed_grants, steady_grants) = match users.map(|user| user.map(|user| &user.grants))
        {
            [old, new] if old == new => ([None; 2], new.map(Cow::Borrowed)),
            grants => (grants, None),
        };
        let mut listed: BTreeMap<&Name, [bool; 2]> = BTreeMap::new();
        for (side, user) in users.into_iter().enumerate() {
            for role in user.iter().flat_map(|user| &user.roles) {
                listed.entry(role).or_default()[side] = true;
            }
        }
        let defined = listed.into_iter().filter(|(role, _)| self.roles.contains_key(role));
        let (steady_roles, changed_roles) =
            defined.partition(|(role, held)| *held == [true; 2] && !self.roles[role].is_changed);
        Holdings { name, is_barred, changed_roles, changed_grants, steady_roles, steady_grants }
    }

    /// Drops unchanged grants that overlap no change, either to these users or to a default role.
    fn drop_irrelevant(
        &self,
        changed: &Access<'_>,
        defaults: &Defaults<'_>,
        users: &mut [Holdings<'a>],
    ) {
        let mut changes = Overlaps::default();
        changed.changes().for_each(|entry| changes.add(0, entry));
        let matters = |entry: &(Target, Actions)| {
            changes
                .owners(entry.clone())
                .chain(defaults.by_change.owners(entry.clone()))
                .next()
                .is_some()
        };
        // Looking through a larger role would cost more than it could save.
        let largest = (changed.change_count() + defaults.change_count) * users.len();
        let role_matters = |role: &Name| {
            let grants = self.roles[role].new.filter(|_| largest > 0);
            grants.is_some_and(|grants| {
                grants.entries().len() > largest || grants.spelt_out().any(|entry| matters(&entry))
            })
        };
        let mut known: HashMap<&Name, bool, RandomState> = HashMap::default();
        for Holdings { steady_roles, steady_grants, .. } in users {
            steady_roles
                .retain(|(role, _)| *known.entry(role).or_insert_with(|| role_matters(role)));
            if let Some(grants) = steady_grants {
                let entries =
                    grants.entries().iter().filter(|entry| matters(entry)).cloned().collect();
                *grants = Cow::Owned(Grants::from_entries(grants.has_all_permission(), entries));
            }
        }
    }
}
