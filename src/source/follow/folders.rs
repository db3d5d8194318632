//! Compares the folders of two listings: which were swapped, and which were lost in place.

use std::collections::{BTreeMap, HashMap};

use super::{
    Key,
    key::{SECTIONS, lineage},
    storage::Origin,
};

pub(super) type Origins = BTreeMap<Key, Origin>;

pub(super) struct Comparison<'a> {
    old: &'a Origins,
    new: &'a Origins,
    has_a_swap: bool,
}

/// Folders that were deleted or made again in place, and so may be incomplete.
#[derive(Default)]
pub(super) struct Losses {
    pub(super) folders: Vec<Key>,
    /// `users/` or `roles/`, if it is among them and has not come back.
    pub(super) missing_section: Option<Key>,
    /// A folder went with its last document, which is an ordinary removal.
    pub(super) has_a_removal: bool,
}

/// Whether the folder or file is a different one now, reached through a new symlink or rename.
fn is_swap(old: &Origin, new: &Origin) -> bool {
    old.identity != new.identity && new.swaps.iter().any(|way| !old.swaps.contains(way))
}

impl<'a> Comparison<'a> {
    pub(super) fn of(old: &'a Origins, new: &'a Origins) -> Self {
        let has_a_swap =
            old.iter().any(|(key, old)| new.get(key).is_some_and(|new| is_swap(old, new)));
        Self { old, new, has_a_swap }
    }

    /// Whether a swap put the entry at `key` in place, or removed it. Swapping a symlink affects
    /// only the files behind it.
    pub(super) fn is_swapped(&self, key: &str) -> bool {
        self.has_a_swap
            && lineage(key)
                .find_map(|key| Some(is_swap(self.old.get(key)?, self.new.get(key)?)))
                .unwrap_or(false)
    }

    /// Whether a folder above `key` was swapped, whatever has happened in it since.
    pub(super) fn is_within_a_swap(&self, key: &str) -> bool {
        self.has_a_swap && lineage(key).any(|above| self.is_swapped(above))
    }

    /// The root is a folder with neither section.
    pub(super) fn is_bare(&self) -> bool {
        self.new.get("").is_some_and(|root| root.is_folder)
            && !SECTIONS.iter().any(|section| self.new.contains_key(*section))
    }

    pub(super) fn has_same_root(&self) -> bool {
        self.old
            .get("")
            .zip(self.new.get(""))
            .is_some_and(|(old, new)| old.identity == new.identity)
    }

    /// Finds the folders that were deleted or recreated in place. `documents` are the files that
    /// the old folders held, each with whether it is enabled. `lifted_bans` are the files of
    /// disabled users that were removed earlier.
    pub(super) fn losses<'k>(
        &self,
        documents: impl Iterator<Item = (&'k Key, bool)>,
        lifted_bans: impl Iterator<Item = &'k Key>,
    ) -> Losses {
        let is_replaced = |key: &Key, old: &Origin| {
            self.new.get(key).is_none_or(|new| new.identity != old.identity)
        };
        let mut held: HashMap<&str, Held> = (self.old.iter())
            .filter(|(key, old)| old.is_folder && is_replaced(key, old) && !self.is_swapped(key))
            .map(|(key, _)| (key.as_str(), Held::default()))
            .collect();
        if held.is_empty() {
            return Losses::default();
        }
        let mut count = |key: &str, add: &dyn Fn(&mut Held)| {
            lineage(key).for_each(|folder| held.get_mut(folder).into_iter().for_each(add));
        };
        for (key, is_enabled) in documents {
            count(key, &|held| *if is_enabled { &mut held.enabled } else { &mut held.others } += 1);
        }
        lifted_bans.for_each(|key| count(key, &|held| held.has_lifted_a_ban = true));

        let mut losses = Losses::default();
        for (folder, held) in held {
            if !self.new.contains_key(folder) && held.was_last_document() {
                losses.has_a_removal = true;
            } else {
                losses.folders.push(folder.into());
            }
        }
        let is_missing = |section: &&str| {
            !self.new.contains_key(*section) && losses.folders.iter().any(|lost| lost == section)
        };
        let is_a_folder = self.new.get("").is_some_and(|root| root.is_folder);
        losses.missing_section =
            SECTIONS.into_iter().find(is_missing).filter(|_| is_a_folder).map(Key::new_static);
        losses
    }
}

/// What a folder held before it went.
#[derive(Default)]
struct Held {
    enabled: usize,
    others: usize,
    has_lifted_a_ban: bool,
}

impl Held {
    /// Whether the folder's loss is an ordinary removal, since Artipie deletes a folder with its
    /// last file. It is not if the folder held a disabled or invalid document.
    fn was_last_document(&self) -> bool {
        self.others == 0 && (self.enabled == 1 || (self.enabled == 0 && !self.has_lifted_a_ban))
    }
}
