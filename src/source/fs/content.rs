//! Looks at and reads one file, within the limits, and without ever blocking on a pipe.

use std::{
    fs::{self, File, Metadata},
    io::{self, Read},
    os::unix::fs::MetadataExt,
    path::Path,
    time::{Duration, SystemTime},
};

use rustix::{
    fs::{Mode, OFlags},
    io::Errno,
};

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

/// Fills `buffer` with the file. Returns `false` if it is no longer at that version.
pub(super) fn read_version(
    path: &Path,
    version: Version,
    buffer: &mut Vec<u8>,
) -> io::Result<bool> {
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let mut file = match rustix::fs::open(path, flags, Mode::empty()) {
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
        Entry::File(version) if read_version(path, version, &mut bytes).map_err(failed)? => {
            Ok(bytes)
        }
        _ => Err(refused("the file changed while it was being read")),
    }
}

pub(super) fn cannot_be_read(error: &io::Error) -> String {
    format!("cannot be read: {}", error.to_string().to_lowercase())
}
