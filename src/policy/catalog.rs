//! A map from names to documents that is cheap to copy, and to compare with a changed copy.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
    iter::{self, Peekable},
    sync::Arc,
};

use super::Name;

pub(super) const BUCKETS: usize = 256;

pub(super) type Bucket<D> = BTreeMap<Name, Arc<D>>;

/// Copies share their buckets, so an edit copies and compares one bucket, not the policy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Catalog<D> {
    buckets: Vec<Arc<Bucket<D>>>,
}

impl<D> Default for Catalog<D> {
    fn default() -> Self {
        let empty = Arc::default();
        Self { buckets: vec![empty; BUCKETS] }
    }
}

/// FNV-1a, with no seed because the revision depends on it. Each bucket is a B-tree, so names that
/// collide stay fast to find.
fn bucket_of(name: &str) -> usize {
    let hash = name
        .bytes()
        .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    (hash ^ (hash >> 16)) as usize % BUCKETS
}

impl<D: Eq> Catalog<D> {
    pub(crate) fn get(&self, name: &str) -> Option<&D> {
        self.buckets[bucket_of(name)].get(name).map(Arc::as_ref)
    }

    pub(crate) fn insert(&mut self, name: Name, document: Arc<D>) {
        Arc::make_mut(&mut self.buckets[bucket_of(&name)]).insert(name, document);
    }

    pub(crate) fn remove(&mut self, name: &str) {
        Arc::make_mut(&mut self.buckets[bucket_of(name)]).remove(name);
    }

    pub(crate) fn len(&self) -> usize {
        self.buckets.iter().map(|bucket| bucket.len()).sum()
    }

    /// In no useful order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&Name, &D)> {
        let entries = self.buckets.iter().flat_map(|bucket| bucket.iter());
        entries.map(|(name, document)| (name, document.as_ref()))
    }

    /// By name. It merges the buckets as it goes, so the first few entries cost little.
    pub(crate) fn sorted(&self) -> impl Iterator<Item = (&Name, &D)> {
        let mut rests: Vec<_> =
            self.buckets.iter().map(|bucket| bucket.iter().peekable()).collect();
        let first = |(at, rest): (usize, &mut Peekable<_>)| {
            rest.peek().map(|(name, _)| Reverse((*name, at)))
        };
        let mut firsts: BinaryHeap<Reverse<(&Name, usize)>> =
            rests.iter_mut().enumerate().filter_map(first).collect();
        iter::from_fn(move || {
            let Reverse((_, at)) = firsts.pop()?;
            let (name, document) = rests[at].next()?;
            firsts.extend(first((at, &mut rests[at])));
            Some((name, document.as_ref()))
        })
    }

    /// The buckets that differ from those of `old`, with their positions.
    pub(super) fn changed_buckets<'a>(
        &'a self,
        old: &'a Self,
    ) -> impl Iterator<Item = (usize, &'a Bucket<D>)> {
        // `Arc` compares addresses first, so shared buckets and documents cost nothing.
        let changed = (0..BUCKETS).filter(|&at| self.buckets[at] != old.buckets[at]);
        changed.map(|at| (at, self.buckets[at].as_ref()))
    }

    /// Each name whose document differs from that in `old`, with the document it has now.
    pub(crate) fn changes<'a>(
        &'a self,
        old: &'a Self,
    ) -> impl Iterator<Item = (&'a Name, Option<&'a D>)> {
        self.changed_buckets(old).flat_map(|(at, new)| {
            let old = &old.buckets[at];
            let removed = old.keys().filter(|name| !new.contains_key(*name));
            let written = new.iter().filter(|(name, document)| old.get(*name) != Some(document));
            let written = written.map(|(name, document)| (name, Some(document.as_ref())));
            removed.map(|name| (name, None)).chain(written)
        })
    }
}
