//! A policy compiled for look-up: names become numbers, and a decision compares numbers.
//!
//! Users refer to roles and never copy their grants. Copies of an index share their parts, so
//! applying an edit costs about the same in a policy of any size.

use std::{
    hash::{Hash, Hasher},
    sync::Arc,
};

use foldhash::fast::RandomState;
use indexmap::{Equivalent, IndexMap};
use smallvec::SmallVec;

use super::{
    Actions, Decision, Grants, Name, PermissionType, Policy, Question, Role, State, Subject,
    Target, User, WILDCARD,
    documents::auth_type_of,
    shared::{SharedMap, SharedVec},
};

/// An index is rebuilt once it has twice as many ids as when it was built, plus this many.
const SPARE_NUMBERS: usize = 1024;

type RoleId = u32;
type TargetId = u32;

/// For each type, the actions granted on all of its resources.
type Everywhere = [Actions; PermissionType::ALL.len()];

#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    users: SharedMap<Name, UserEntry>,
    /// A role that is missing, disabled or invalid has an empty table.
    roles: SharedVec<RoleEntry>,
    role_ids: SharedMap<Name, RoleId>,
    default_roles: Arc<IndexMap<Name, RoleId, RandomState>>,
    targets: SharedMap<TargetKey, TargetId>,
    numbers_when_built: usize,
}

/// Small enough that a typical user is one read from memory.
#[derive(Clone, Debug)]
struct UserEntry {
    state: State,
    everywhere: Everywhere,
    roles: SmallVec<[RoleId; 4]>,
    grants: SmallVec<[Grant; 2]>,
}

#[derive(Clone, Debug, Default)]
struct RoleEntry {
    /// A Bloom filter with one bit for each target's id modulo 128. It rules out most roles without
    /// a search.
    bloom: u128,
    everywhere: Everywhere,
    grants: Arc<[Grant]>,
}

#[derive(Clone, Copy, Debug)]
struct Grant {
    target: TargetId,
    actions: Actions,
}

impl Index {
    pub(super) fn new(policy: &Policy) -> Self {
        let mut index = Self::default();
        index.apply(&Policy::new(), policy);
        index.numbers_when_built = index.numbers();
        index
    }

    /// The index of `new`, given that this is the index of `old`.
    pub(super) fn updated(&self, old: &Policy, new: &Policy) -> Self {
        let mut index = self.clone();
        index.apply(old, new);
        // Edits allocate ids and never free them, so rebuild once there are too many.
        if index.numbers() > 2 * self.numbers_when_built + SPARE_NUMBERS {
            return Self::new(new);
        }
        index
    }

    pub(super) fn decide(&self, subject: Subject<'_>, question: Question<'_>) -> Decision {
        let user = self.users.get(subject.user);
        let search = self.search(question);
        let mut granted = match user {
            None => Actions::NONE,
            Some(UserEntry { state: State::Disabled, .. }) => return Decision::UserDisabled,
            Some(UserEntry { state: State::Invalid, .. }) => return Decision::UserInvalid,
            Some(user) => user.everywhere[search.kind] | search.among(&user.grants),
        };
        // Stopping at the first match would cost more in mispredicted branches than it saves.
        let listed = user.map_or(&[][..], |user| &user.roles);
        for role in listed.iter().chain(self.default_roles.get(subject.auth_type)) {
            granted |= search.in_role(&self.roles[*role]);
        }
        for role in subject.roles().iter().filter_map(|name| self.role_ids.get(name.as_str())) {
            granted |= search.in_role(&self.roles[*role]);
        }
        if granted.intersects(question.actions) {
            Decision::Granted
        } else {
            Decision::NoMatchingGrant
        }
    }

    fn search(&self, Question { kind, repository, image, .. }: Question<'_>) -> Search {
        let mut targets = SmallVec::new();
        let mut add = |repository, image| {
            if let Some(id) = self.targets.get(&TargetRef(kind, repository, image)) {
                targets.push(*id);
            }
        };
        if kind.has_repository() {
            add(repository, image);
        }
        if kind.has_image() {
            add(repository, WILDCARD);
            add(WILDCARD, image);
        }
        Search { kind: kind as usize, bloom: bloom_of(targets.iter().copied()), targets }
    }

    fn numbers(&self) -> usize {
        self.targets.len() + self.role_ids.len()
    }

    fn apply(&mut self, old: &Policy, new: &Policy) {
        for (name, role) in new.roles.changes(&old.roles) {
            self.set_role(name, role);
        }
        for (name, user) in new.users.changes(&old.users) {
            self.set_user(name, user);
        }
    }

    fn set_role(&mut self, name: &Name, role: Option<&Role>) {
        let id = self.role_id(name);
        let grants = role.and_then(Role::grants_in_effect);
        let (everywhere, grants) = grants.map(|grants| self.compile(grants)).unwrap_or_default();
        self.roles[id] = RoleEntry {
            bloom: bloom_of(grants.iter().map(|grant| grant.target)),
            everywhere,
            grants: grants.as_slice().into(),
        };
        if let Some(auth_type) = auth_type_of(name) {
            Arc::make_mut(&mut self.default_roles).insert(auth_type.into(), id);
        }
    }

    fn set_user(&mut self, name: &Name, user: Option<&User>) {
        let entry = user.map(|user| {
            let roles = user.roles.iter().map(|role| self.role_id(role)).collect();
            let (everywhere, grants) = self.compile(&user.grants);
            UserEntry { state: user.state, everywhere, roles, grants }
        });
        self.users.set(name, entry);
    }

    fn role_id(&mut self, name: &Name) -> RoleId {
        let id = self.role_ids.intern(name);
        self.roles.grow_to(self.role_ids.len());
        id
    }

    fn compile(&mut self, grants: &Grants) -> (Everywhere, SmallVec<[Grant; 2]>) {
        let (mut everywhere, mut compiled) = (Everywhere::default(), SmallVec::<[Grant; 2]>::new());
        for (target, actions) in grants.spelt_out() {
            if target.is_everything() {
                everywhere[target.kind as usize] |= actions;
            } else {
                compiled.push(Grant { target: self.targets.intern(&TargetKey(target)), actions });
            }
        }
        compiled.sort_unstable_by_key(|grant| grant.target);
        (everywhere, compiled)
    }
}

/// What to look for in each document's grants.
struct Search {
    kind: usize,
    /// The targets that include the resource, except the wildcard for the whole type.
    targets: SmallVec<[TargetId; 4]>,
    bloom: u128,
}

impl Search {
    #[inline]
    fn in_role(&self, role: &RoleEntry) -> Actions {
        let named =
            if role.bloom & self.bloom == 0 { Actions::NONE } else { self.among(&role.grants) };
        role.everywhere[self.kind] | named
    }

    fn among(&self, grants: &[Grant]) -> Actions {
        self.targets.iter().fold(Actions::NONE, |actions, target| {
            let found = grants.binary_search_by_key(target, |grant| grant.target);
            actions | found.map_or(Actions::NONE, |at| grants[at].actions)
        })
    }
}

fn bloom_of(targets: impl Iterator<Item = TargetId>) -> u128 {
    targets.fold(0, |bloom, target| bloom | 1 << (target % u128::BITS))
}

/// A target that a request's borrowed names can look up.
#[derive(Clone, Debug, PartialEq, Eq)]
struct TargetKey(Target);

#[derive(Hash, PartialEq)]
struct TargetRef<'a>(PermissionType, &'a str, &'a str);

impl TargetKey {
    fn borrowed(&self) -> TargetRef<'_> {
        TargetRef(self.0.kind, &self.0.repository, &self.0.image)
    }
}

impl Hash for TargetKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.borrowed().hash(state);
    }
}

impl Equivalent<TargetKey> for TargetRef<'_> {
    fn equivalent(&self, key: &TargetKey) -> bool {
        *self == key.borrowed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_fall_out_of_use_do_not_pile_up() {
        let mut old = Policy::new();
        let mut index = Index::new(&old);
        for edit in 0..3 * SPARE_NUMBERS {
            let name = format!("name-{edit}");
            let grants =
                Grants::new().allow(PermissionType::AdapterBasic, &name, "", ["read"]).unwrap();
            let mut new = old.clone();
            new.set_user("kim", User::new().with_roles([&name]).with_grants(grants));
            index = index.updated(&old, &new);
            old = new;

            let question = Question::new("adapter_basic_permissions", &name, "", "read").unwrap();
            assert_eq!(index.decide(Subject::new("kim", "").unwrap(), question), Decision::Granted);
            assert!(index.numbers() < SPARE_NUMBERS + 30);
        }
    }
}
