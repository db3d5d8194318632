//! Bans whose files are gone. Nothing but this memory stands between such a user and its default
//! role.

use std::collections::BTreeSet;

use super::{
    Key,
    key::{lineage, stem_of},
};

#[derive(Default)]
pub(super) struct MissingBans {
    /// Removed from a tree that seemed whole. The rest of the tree may yet be deleted too.
    lifted: BTreeSet<Key>,
    /// Went with a folder. In force until the file is back or a generation is swapped in.
    kept: BTreeSet<Key>,
}

impl MissingBans {
    pub(super) fn lifted(&self) -> impl Iterator<Item = &Key> {
        self.lifted.iter()
    }

    pub(super) fn kept(&self) -> impl Iterator<Item = &Key> {
        self.kept.iter()
    }

    pub(super) fn is_kept(&self, key: &Key) -> bool {
        self.kept.contains(key)
    }

    pub(super) fn lift(&mut self, key: &Key) {
        if !self.is_kept(key) {
            self.lifted.insert(key.clone());
        }
    }

    pub(super) fn keep(&mut self, key: &Key) {
        self.kept.insert(key.clone());
    }

    /// The folder is lost, so the removals in it were not meant one by one.
    pub(super) fn restore_within(&mut self, folder: &str) {
        self.kept
            .extend(self.lifted.extract_if(.., |key| lineage(key).any(|above| above == folder)));
    }

    /// A save shows that the tree is not being deleted.
    pub(super) fn note_save(&mut self, key: &Key, is_ban: bool) {
        self.lifted.clear();
        self.kept.remove(key);
        if is_ban && !self.kept.is_empty() {
            // The ban may be back under the other extension.
            let stem = stem_of(key);
            let near = self.kept.range(Key::new(stem)..).take_while(|kept| kept.starts_with(stem));
            for twin in near.filter(|kept| stem_of(kept) == stem).cloned().collect::<Vec<_>>() {
                self.kept.remove(&twin);
            }
        }
    }

    pub(super) fn forget(&mut self, key: &Key) {
        self.kept.remove(key);
    }

    pub(super) fn forget_if(&mut self, is_settled: impl Fn(&str) -> bool) {
        self.lifted.retain(|key| !is_settled(key));
        self.kept.retain(|key| !is_settled(key));
    }
}
