//! Looks at and reads one file, within the limits, and without ever blocking on a pipe.

use std::{
    fs::{self, File, Metadata},
    io::{self, Read},
    os::{
        fd::{AsFd, OwnedFd},
        unix::fs::MetadataExt,
    },
    path::Path,
    sync::Arc,
    time::{Duration, SystemTime},
};

use rustix::{
    fs::{CWD, Mode, OFlags},
    io::Errno,
};

use super::place::Place;
use crate::source::{
    Diagnostic, SourceError,
    follow::storage::{Entry, MAX_FILE_BYTES, Version},
};

/// An editor can put back the size and the mtime, but not the ctime.
pub(super) fn version_of(metadata: &Metadata) -> Version {
    let nanos = |seconds: i64, nanos: i64| seconds.wrapping_mul(1_000_000_000).wrapping_add(nanos);
    Version {
        size: metadata.len(),
        inode: (metadata.dev(), metadata.ino()),
        stamp: (
            nanos(metadata.mtime(), metadata.mtime_nsec()),
            nanos(metadata.ctime(), metadata.ctime_nsec()),
        ),
    }
}

/// The time since the last change; zero if the file's clock is ahead.
pub(super) fn age(Version { stamp: (_, ctime), .. }: Version) -> Duration {
    let changed = SystemTime::UNIX_EPOCH + Duration::from_nanos(ctime.max(0).unsigned_abs());
    changed.elapsed().unwrap_or_default()
}

pub(super) fn entry_of(metadata: &Metadata, max_bytes: u64) -> Entry {
    if metadata.is_file() {
        Entry::within(version_of(metadata), max_bytes)
    } else {
        Entry::Refused("this is not a regular file")
    }
}

pub(super) fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

/// Reads file after file. It keeps their folder open, so that the kernel walks its path once.
#[derive(Default)]
pub(super) struct Reader {
    folder: Option<(Arc<Path>, OwnedFd)>,
    buffer: Vec<u8>,
}

impl Reader {
    /// `None` if the file is no longer at that version.
    pub(super) fn read(
        &mut self,
        place: &Place,
        key: &str,
        version: Version,
    ) -> io::Result<Option<&[u8]>> {
        let is_read = match open_folder(&mut self.folder, place) {
            Some(folder) => read_version(folder, Place::file_name(key), version, &mut self.buffer),
            None => read_version(CWD, &place.path(key), version, &mut self.buffer),
        };
        Ok(is_read?.then_some(&self.buffer))
    }
}

/// `None` on a failure. The caller then opens the file by its full path, which gives the error.
fn open_folder<'a>(
    open: &'a mut Option<(Arc<Path>, OwnedFd)>,
    place: &Place,
) -> Option<&'a OwnedFd> {
    let Place::In(folder) = place else { return None };
    if open.as_ref().is_none_or(|(path, _)| !Arc::ptr_eq(path, folder)) {
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        *open = Some((Arc::clone(folder), rustix::fs::open(&**folder, flags, Mode::empty()).ok()?));
    }
    open.as_ref().map(|(_, descriptor)| descriptor)
}

/// Fills `buffer` with the file. Returns `false` if it is no longer at that version.
fn read_version(
    folder: impl AsFd,
    path: &Path,
    version: Version,
    buffer: &mut Vec<u8>,
) -> io::Result<bool> {
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let mut file = match rustix::fs::openat(folder, path, flags, Mode::empty()) {
        Ok(descriptor) => File::from(descriptor),
        Err(Errno::NOENT | Errno::NOTDIR | Errno::STALE) => return Ok(false),
        Err(error) => return Err(error.into()),
    };
    buffer.clear();
    buffer.try_reserve_exact(version.size as usize)?;
    buffer.resize(version.size as usize, 0);
    let outcome = file.read_exact(buffer);
    // Looked at after the read, so that a write during it shows.
    if version_of(&file.metadata()?) != version {
        return Ok(false);
    }
    outcome.map(|()| true)
}

/// Reads a file that is needed once, such as a configuration.
pub(crate) fn read_small_file(path: &Path) -> Result<Vec<u8>, SourceError> {
    let refused = |cause: &str| {
        SourceError::unreachable(Diagnostic::error(path.display().to_string(), cause))
    };
    let failed = |error: io::Error| refused(&cannot_be_read(&error));
    let mut bytes = Vec::new();
    match entry_of(&fs::metadata(path).map_err(failed)?, MAX_FILE_BYTES) {
        Entry::Refused(cause) => Err(refused(cause)),
        Entry::File(version) if read_version(CWD, path, version, &mut bytes).map_err(failed)? => {
            Ok(bytes)
        }
        _ => Err(refused("the file changed while it was being read")),
    }
}

pub(super) fn cannot_be_read(error: &io::Error) -> String {
    format!("cannot be read: {}", error.to_string().to_lowercase())
}
