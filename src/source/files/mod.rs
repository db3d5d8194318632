//! Follows files on disk, and hands each one over when it is complete. It knows no YAML.

mod content;
mod hold;
mod listing;
mod route;
mod tracker;
mod watch;
mod writers;

use std::path::Path;

pub(crate) use content::read_small_file;
pub(crate) use tracker::Tracker;

pub(super) const USERS: &str = "users";
const ROLES: &str = "roles";

/// A file's path below the root, such as `users/kim.yaml`; empty when the root is the file.
pub(crate) type Key = crate::policy::Name;

/// A file's bytes, or why it is refused.
pub(crate) type Content<'a> = Result<&'a [u8], &'a str>;

/// What the root is expected to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// A folder with `users/` and `roles/`, or a bundle.
    Policy,
    /// One small file.
    Single,
}

/// The path as the user would type it, which stays the same when symlinks are swapped.
pub(super) fn shown_path(root: &Path, key: &str) -> String {
    if key.is_empty() { root.display().to_string() } else { root.join(key).display().to_string() }
}
