//! Remembers disabled users whose files have gone. Without this, they would get their default role.

use std::collections::BTreeSet;

use super::{
    Key,
    key::{lineage, stem_of},
};

#[derive(Default)]
pub(super) struct MissingBans {
    /// Bans that were lifted by deleting their files. They return if the whole folder goes next.
    lifted: BTreeSet<Key>,
    /// Bans whose files went with a folder. They apply until the file is back or a tree is swapped
    /// in.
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

    /// Restores the bans that were lifted in `folder`. The whole folder went, so its files do not
    /// count as deleted on purpose.
    pub(super) fn restore_within(&mut self, folder: &str) {
        self.kept
            .extend(self.lifted.extract_if(.., |key| lineage(key).any(|above| above == folder)));
    }

    /// Records a saved file. A save shows that the tree is not being deleted, so lifted bans stay
    /// lifted.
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
