//! A policy compiled for look-up: names become numbers, and a decision compares numbers.
//!
//! Users refer to roles and never copy their grants. Copies of an index share their parts, so
//! applying an edit costs about the same in a policy of any size.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    sync::Arc,
};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use indexmap::{Equivalent, IndexMap, IndexSet};
use smallvec::SmallVec;

use super::{
    Actions, Decision, Grants, Name, PermissionType, Policy, Question, Role, State, Subject,
    Target, User, WILDCARD, documents::auth_type_of,
};

const USER_SHARDS: usize = 256;

/// An index is rebuilt once it has twice the numbers that it began with, and this many more.
const SPARE_NUMBERS: usize = 1024;

type RoleId = u32;
type TargetId = u32;

/// For each type, the actions granted on all of its resources.
type Everywhere = [Actions; PermissionType::ALL.len()];

#[derive(Clone, Debug)]
pub(super) struct Index {
    hasher: RandomState,
    users: Vec<Arc<HashTable<UserEntry>>>,
    /// A role that is missing, disabled or invalid has an empty table.
    roles: Arc<Vec<RoleEntry>>,
    role_names: Arc<IndexSet<Name, RandomState>>,
    default_roles: Arc<IndexMap<Name, RoleId, RandomState>>,
    targets: Arc<IndexSet<TargetKey, RandomState>>,
    numbers_when_built: usize,
}

/// Small enough that a typical user is one read from memory.
#[derive(Clone, Debug)]
struct UserEntry {
    name: Name,
    state: State,
    everywhere: Everywhere,
    roles: SmallVec<[RoleId; 4]>,
    grants: SmallVec<[Grant; 2]>,
}

#[derive(Clone, Debug, Default)]
struct RoleEntry {
    /// A Bloom filter: one bit for each target's number modulo 128, which rules most roles out without a search.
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
        let no_users = Arc::default();
        let mut index = Self {
            hasher: RandomState::default(),
            users: vec![no_users; USER_SHARDS],
            roles: Arc::default(),
            role_names: Arc::default(),
            default_roles: Arc::default(),
            targets: Arc::default(),
            numbers_when_built: 0,
        };
        index.apply(&Policy::new(), policy);
        index.numbers_when_built = index.numbers();
        index
    }

    /// The index of `new`, given that this is the index of `old`.
    pub(super) fn updated(&self, old: &Policy, new: &Policy) -> Self {
        let mut index = self.clone();
        index.apply(old, new);
        // Edits hand out numbers and never take them back.
        if index.numbers() > 2 * self.numbers_when_built + SPARE_NUMBERS {
            return Self::new(new);
        }
        index
    }

    pub(super) fn decide(&self, subject: Subject<'_>, question: Question<'_>) -> Decision {
        let user = self.user(subject.user);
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
            granted |= search.in_role(&self.roles[*role as usize]);
        }
        for role in
            subject.roles().iter().filter_map(|name| self.role_names.get_index_of(name.as_str()))
        {
            granted |= search.in_role(&self.roles[role]);
        }
        if granted.intersects(question.actions) {
            Decision::Granted
        } else {
            Decision::NoMatchingGrant
        }
    }

    fn user(&self, name: &str) -> Option<&UserEntry> {
        let hash = self.hasher.hash_one(name);
        self.users[shard_of(hash)].find(hash, |user| user.name == name)
    }

    fn search(&self, Question { kind, repository, image, .. }: Question<'_>) -> Search {
        let mut targets = SmallVec::new();
        let mut add = |repository, image| {
            if let Some(id) = self.targets.get_index_of(&TargetRef(kind, repository, image)) {
                targets.push(id as TargetId);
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
        self.targets.len() + self.roles.len()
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
        Arc::make_mut(&mut self.roles)[id as usize] = RoleEntry {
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
            UserEntry { name: name.clone(), state: user.state, everywhere, roles, grants }
        });
        let hash = self.hasher.hash_one(name.as_str());
        let shard = Arc::make_mut(&mut self.users[shard_of(hash)]);
        if let Ok(previous) = shard.find_entry(hash, |user| user.name == *name) {
            previous.remove();
        }
        if let Some(entry) = entry {
            shard.insert_unique(hash, entry, |user| self.hasher.hash_one(user.name.as_str()));
        }
    }

    fn role_id(&mut self, name: &Name) -> RoleId {
        let id = intern(&mut self.role_names, name);
        if id as usize == self.roles.len() {
            Arc::make_mut(&mut self.roles).push(RoleEntry::default());
        }
        id
    }

    fn compile(&mut self, grants: &Grants) -> (Everywhere, SmallVec<[Grant; 2]>) {
        let (mut everywhere, mut compiled) = (Everywhere::default(), SmallVec::<[Grant; 2]>::new());
        for (target, actions) in grants.spelt_out() {
            if target.is_everything() {
                everywhere[target.kind as usize] |= actions;
            } else {
                compiled
                    .push(Grant { target: intern(&mut self.targets, &TargetKey(target)), actions });
            }
        }
        compiled.sort_unstable_by_key(|grant| grant.target);
        (everywhere, compiled)
    }
}

/// What to look for in each document's grants.
struct Search {
    kind: usize,
    /// The targets that include the resource, short of the whole type.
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

/// Copies a shared set only when it lacks the key.
fn intern<K: Clone + Eq + Hash>(set: &mut Arc<IndexSet<K, RandomState>>, key: &K) -> u32 {
    let known = set.get_index_of(key);
    known.unwrap_or_else(|| Arc::make_mut(set).insert_full(key.clone()).0) as u32
}

fn bloom_of(targets: impl Iterator<Item = TargetId>) -> u128 {
    targets.fold(0, |bloom, target| bloom | 1 << (target % u128::BITS))
}

/// Uses middle bits, because the table inside a shard uses the lowest and the highest.
fn shard_of(hash: u64) -> usize {
    (hash >> 32) as usize % USER_SHARDS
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
