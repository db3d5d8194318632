//! What only Linux can tell: which files are open for writing, and which are mounted on their own.
//! Elsewhere, or without `/proc`, the answer is none.

use std::{
    collections::HashSet,
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

/// The device and inode of each file that is open for writing, by whatever path. It sees only the
/// processes that this one may inspect.
pub(super) fn open_for_writing() -> HashSet<(u64, u64)> {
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
        .filter_map(|link| Some(cached_status(&link.path())?.inode))
        .collect()
}

/// What is mounted somewhere.
#[derive(PartialEq)]
pub(super) struct Mount {
    pub(super) id: String,
    /// Its path in the file system that it comes from, which follows a rename or a deletion there.
    pub(super) source: String,
}

pub(super) fn mount_at(path: &Path) -> Option<Mount> {
    if cached_status(path).is_some_and(|status| !status.may_be_mounted) {
        return None;
    }
    let escapes = [("\\", r"\134"), (" ", r"\040"), ("\t", r"\011"), ("\n", r"\012")];
    let point = (escapes.iter())
        .fold(path.to_string_lossy().into_owned(), |path, (raw, code)| path.replace(raw, code));
    let mounts = fs::read("/proc/self/mountinfo").ok()?;
    String::from_utf8_lossy(&mounts).lines().rev().find_map(|line| {
        let [id, _, _, source, at] = line.splitn(6, ' ').take(5).collect::<Vec<_>>()[..] else {
            return None;
        };
        (at == point).then(|| Mount { id: id.to_owned(), source: source.to_owned() })
    })
}

struct Status {
    inode: (u64, u64),
    may_be_mounted: bool,
}

/// Uses only cached attributes, so that another process's dead NFS mount cannot block it.
#[cfg(target_os = "linux")]
fn cached_status(path: &Path) -> Option<Status> {
    use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, makedev, statx};

    let status = statx(CWD, path, AtFlags::STATX_DONT_SYNC, StatxFlags::INO).ok()?;
    Some(Status {
        inode: (makedev(status.stx_dev_major, status.stx_dev_minor), status.stx_ino),
        may_be_mounted: status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT)
            || !status.stx_attributes_mask.contains(StatxAttributes::MOUNT_ROOT),
    })
}

#[cfg(not(target_os = "linux"))]
fn cached_status(_: &Path) -> Option<Status> {
    None
}
