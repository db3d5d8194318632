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

/// Numbers that may fall out of use before an index is rebuilt, on top of the ones it began with.
const SPARE_NUMBERS: usize = 1024;

type RoleId = u32;
type TargetId = u32;

/// The numbers of the targets that include a resource.
type Candidates = SmallVec<[TargetId; 4]>;

#[derive(Clone, Debug)]
pub(super) struct Index {
    hasher: RandomState,
    users: Vec<Arc<HashTable<UserEntry>>>,
    /// A role that is missing, disabled or invalid has an empty table.
    roles: Arc<Vec<RoleEntry>>,
    role_names: Arc<IndexSet<Name, RandomState>>,
    default_roles: Arc<IndexMap<Name, RoleId, RandomState>>,
    /// Starts with [`Target::everything`] of each type, in the order of the types.
    targets: Arc<IndexSet<TargetKey, RandomState>>,
    numbers_when_built: usize,
}

/// Small enough that a typical user is one read from memory.
#[derive(Clone, Debug)]
struct UserEntry {
    name: Name,
    state: State,
    roles: SmallVec<[RoleId; 4]>,
    grants: SmallVec<[Grant; 2]>,
}

#[derive(Clone, Debug, Default)]
struct RoleEntry {
    /// One bit for each target's number modulo 128, which rules most roles out without a search.
    sieve: u128,
    grants: Arc<[Grant]>,
}

#[derive(Clone, Copy, Debug)]
struct Grant {
    target: TargetId,
    actions: Actions,
}

impl Index {
    pub(super) fn new(policy: &Policy) -> Self {
        let everything = PermissionType::ALL.map(|kind| TargetKey(Target::everything(kind)));
        let no_users = Arc::default();
        let mut index = Self {
            hasher: RandomState::default(),
            users: vec![no_users; USER_SHARDS],
            roles: Arc::default(),
            role_names: Arc::default(),
            default_roles: Arc::default(),
            targets: Arc::new(everything.into_iter().collect()),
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
        match user.map(|user| user.state) {
            Some(State::Disabled) => return Decision::UserDisabled,
            Some(State::Invalid) => return Decision::UserInvalid,
            Some(State::Enabled) | None => {}
        }
        let candidates = self.candidates(question);
        let sieve = sieve_of(candidates.iter().copied());
        let allows = |grants: &[Grant]| {
            candidates.iter().any(|&target| actions_on(grants, target).intersects(question.actions))
        };
        let role_allows = |role: &RoleId| {
            let role = &self.roles[*role as usize];
            role.sieve & sieve != 0 && allows(&role.grants)
        };
        let is_granted = user
            .is_some_and(|user| allows(&user.grants) || user.roles.iter().any(role_allows))
            || self.default_roles.get(subject.auth_type).is_some_and(role_allows);
        if is_granted { Decision::Granted } else { Decision::NoMatchingGrant }
    }

    fn user(&self, name: &str) -> Option<&UserEntry> {
        let hash = self.hasher.hash_one(name);
        self.users[shard_of(hash)].find(hash, |user| user.name == name)
    }

    fn candidates(&self, question: Question<'_>) -> Candidates {
        let Question { kind, repository, image, .. } = question;
        let mut candidates = Candidates::new();
        let mut add = |repository, image| {
            if let Some(id) = self.targets.get_index_of(&TargetRef(kind, repository, image)) {
                candidates.push(id as TargetId);
            }
        };
        if kind.has_repository() {
            add(repository, image);
        }
        if kind.has_image() {
            add(repository, WILDCARD);
            add(WILDCARD, image);
        }
        candidates.push(kind as TargetId);
        candidates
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
        let grants = grants.map(|grants| self.compile(grants)).unwrap_or_default();
        Arc::make_mut(&mut self.roles)[id as usize] = RoleEntry {
            sieve: sieve_of(grants.iter().map(|grant| grant.target)),
            grants: grants.as_slice().into(),
        };
        if let Some(auth_type) = auth_type_of(name) {
            Arc::make_mut(&mut self.default_roles).insert(auth_type.into(), id);
        }
    }

    fn set_user(&mut self, name: &Name, user: Option<&User>) {
        let entry = user.map(|user| UserEntry {
            name: name.clone(),
            state: user.state,
            roles: user.roles.iter().map(|role| self.role_id(role)).collect(),
            grants: self.compile(&user.grants),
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

    fn compile(&mut self, grants: &Grants) -> SmallVec<[Grant; 2]> {
        let mut compiled: SmallVec<[Grant; 2]> = if grants.has_all_permission() {
            let everything = |kind: PermissionType| Grant {
                target: kind as TargetId,
                actions: kind.every_action(),
            };
            PermissionType::ALL.into_iter().map(everything).collect()
        } else {
            let compile = |(target, actions): &(Target, Actions)| Grant {
                target: intern(&mut self.targets, &TargetKey(target.clone())),
                actions: *actions,
            };
            grants.entries().iter().map(compile).collect()
        };
        compiled.sort_unstable_by_key(|grant| grant.target);
        compiled
    }
}

/// Copies a shared set only when it lacks the key.
fn intern<K: Clone + Eq + Hash>(set: &mut Arc<IndexSet<K, RandomState>>, key: &K) -> u32 {
    let known = set.get_index_of(key);
    known.unwrap_or_else(|| Arc::make_mut(set).insert_full(key.clone()).0) as u32
}

fn actions_on(grants: &[Grant], target: TargetId) -> Actions {
    let found = grants.binary_search_by_key(&target, |grant| grant.target);
    found.map_or(Actions::NONE, |at| grants[at].actions)
}

fn sieve_of(targets: impl Iterator<Item = TargetId>) -> u128 {
    targets.fold(0, |sieve, target| sieve | 1 << (target % u128::BITS))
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
