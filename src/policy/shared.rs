//! Collections whose copies share their parts, so that changing a copy costs little at any size.

use std::{
    array,
    hash::{BuildHasher, Hash},
    ops::{Index, IndexMut},
    sync::Arc,
};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use indexmap::Equivalent;

const SHARDS: usize = 256;
const CHUNK: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct SharedMap<K, V> {
    hasher: RandomState,
    shards: Box<[Shard<K, V>; SHARDS]>,
    len: usize,
}

type Shard<K, V> = Arc<HashTable<(K, V)>>;

impl<K, V> Default for SharedMap<K, V> {
    fn default() -> Self {
        let empty = Arc::default();
        let shards = Box::new(array::from_fn(|_| Arc::clone(&empty)));
        Self { hasher: RandomState::default(), shards, len: 0 }
    }
}

/// Uses middle bits, because the table inside a shard uses the lowest and the highest.
fn shard_of(hash: u64) -> usize {
    (hash >> 32) as usize % SHARDS
}

impl<K: Clone + Eq + Hash, V: Clone> SharedMap<K, V> {
    #[inline]
    pub(super) fn get(&self, key: &(impl Hash + Equivalent<K> + ?Sized)) -> Option<&V> {
        let hash = self.hasher.hash_one(key);
        let found = self.shards[shard_of(hash)].find(hash, |(known, _)| key.equivalent(known));
        found.map(|(_, value)| value)
    }

    /// Adds or replaces an entry, or with `None` removes it.
    pub(super) fn set(&mut self, key: &K, value: Option<V>) {
        let hash = self.hasher.hash_one(key);
        let shard = Arc::make_mut(&mut self.shards[shard_of(hash)]);
        if let Ok(previous) = shard.find_entry(hash, |(known, _)| known == key) {
            previous.remove();
            self.len -= 1;
        }
        if let Some(value) = value {
            shard.insert_unique(hash, (key.clone(), value), |(key, _)| self.hasher.hash_one(key));
            self.len += 1;
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }
}

impl<K: Clone + Eq + Hash> SharedMap<K, u32> {
    /// The number of `key`. New keys are numbered in turn.
    pub(super) fn intern(&mut self, key: &K) -> u32 {
        self.get(key).copied().unwrap_or_else(|| {
            let number = self.len as u32;
            self.set(key, Some(number));
            number
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct SharedVec<T> {
    chunks: Vec<Arc<[T; CHUNK]>>,
}

impl<T: Default> SharedVec<T> {
    /// Adds default items until it has at least `len`.
    pub(super) fn grow_to(&mut self, len: usize) {
        while self.chunks.len() * CHUNK < len {
            self.chunks.push(Arc::new(array::from_fn(|_| T::default())));
        }
    }
}

impl<T> Index<u32> for SharedVec<T> {
    type Output = T;

    #[inline]
    fn index(&self, at: u32) -> &T {
        &self.chunks[at as usize / CHUNK][at as usize % CHUNK]
    }
}

impl<T: Clone> IndexMut<u32> for SharedVec<T> {
    fn index_mut(&mut self, at: u32) -> &mut T {
        &mut Arc::make_mut(&mut self.chunks[at as usize / CHUNK])[at as usize % CHUNK]
    }
}
