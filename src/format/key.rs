//! The name of a file within a policy, and what it says about the file.

use std::{iter, path::Path};

use crate::policy::Name;

pub(crate) const USERS: &str = "users";
pub(crate) const ROLES: &str = "roles";
pub(crate) const SECTIONS: [&str; 2] = [USERS, ROLES];

/// A path below the root, such as `users/kim.yaml`. The root itself is the empty key.
pub(crate) type Key = Name;

/// A key without its extension, such as `users/kim`.
pub(crate) fn stem_of(key: &str) -> &str {
    key.rsplit_once('.').map_or(key, |(stem, _)| stem)
}

/// The name in a stem, and whether it is a user's.
pub(crate) fn name_of(stem: &str) -> (&str, bool) {
    let (section, name) = stem.split_once('/').unwrap_or_default();
    (name, section == USERS)
}

/// The key itself, and then each folder above it as far as the root.
pub(crate) fn lineage(key: &str) -> impl Iterator<Item = &str> {
    iter::successors(Some(key), |key| {
        (!key.is_empty()).then(|| key.rsplit_once('/').map_or("", |(folder, _)| folder))
    })
}

/// The path as the user would type it, which stays the same when symlinks are swapped.
pub(crate) fn shown_path(root: &Path, key: &str) -> String {
    if key.is_empty() { root.display().to_string() } else { root.join(key).display().to_string() }
}
