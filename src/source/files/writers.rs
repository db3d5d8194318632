//! Asks `/proc` which files are open for writing, for when no event can say.

use std::{collections::HashSet, fs, os::unix::fs::PermissionsExt, path::PathBuf};

/// Covers only the processes that this one may inspect, and is empty where there is no `/proc`.
pub(super) fn open_for_writing() -> HashSet<PathBuf> {
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
    let is_process =
        |entry: &fs::DirEntry| entry.file_name().as_encoded_bytes().iter().all(u8::is_ascii_digit);
    // A descriptor's link has the owner's write bit exactly when it was opened for writing.
    let is_writable = |link: &fs::DirEntry| {
        link.metadata().is_ok_and(|link| link.permissions().mode() & 0o200 != 0)
    };
    entries("/proc".into())
        .filter(is_process)
        .flat_map(|process| entries(process.path().join("fd")))
        .filter(is_writable)
        .filter_map(|link| fs::read_link(link.path()).ok())
        .collect()
}
