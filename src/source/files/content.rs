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

use crate::source::{Diagnostic, SourceError};

pub(super) const MAX_FILE_BYTES: u64 = 4 << 20;
pub(super) const MAX_BUNDLE_BYTES: u64 = 256 << 20;

/// Changes whenever a file does. An editor can put back the size and mtime, but not the ctime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub(super) inode: (u64, u64),
    pub(super) size: u64,
    modified_nanos: i64,
    changed_nanos: i64,
}

impl Stamp {
    pub(super) fn of(metadata: &Metadata) -> Self {
        let nanos =
            |seconds: i64, nanos: i64| seconds.wrapping_mul(1_000_000_000).wrapping_add(nanos);
        Self {
            inode: (metadata.dev(), metadata.ino()),
            size: metadata.len(),
            modified_nanos: nanos(metadata.mtime(), metadata.mtime_nsec()),
            changed_nanos: nanos(metadata.ctime(), metadata.ctime_nsec()),
        }
    }

    /// The time since the last change; zero if the file's clock is ahead.
    pub(super) fn age(&self) -> Duration {
        let changed =
            SystemTime::UNIX_EPOCH + Duration::from_nanos(self.changed_nanos.max(0).unsigned_abs());
        changed.elapsed().unwrap_or_default()
    }
}

/// What stands at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sighting {
    File(Stamp),
    Refused(&'static str),
    Absent,
}

impl Sighting {
    pub(super) fn of(metadata: &Metadata, max_bytes: u64) -> Self {
        match max_bytes {
            _ if !metadata.is_file() => Self::Refused("this is not a regular file"),
            _ if metadata.len() <= max_bytes => Self::File(Stamp::of(metadata)),
            MAX_BUNDLE_BYTES => Self::Refused("the bundle is too large: the limit is 256 MiB"),
            _ => Self::Refused("the file is too large: the limit is 4 MiB"),
        }
    }
}

pub(super) fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

/// Fills `buffer` with the file. Returns `false` if it is no longer the one that was stamped.
pub(super) fn read_stamped(path: &Path, stamp: Stamp, buffer: &mut Vec<u8>) -> io::Result<bool> {
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let mut file = match rustix::fs::open(path, flags, Mode::empty()) {
        Ok(descriptor) => File::from(descriptor),
        Err(Errno::NOENT | Errno::NOTDIR | Errno::STALE) => return Ok(false),
        Err(error) => return Err(error.into()),
    };
    buffer.clear();
    buffer.try_reserve_exact(stamp.size as usize)?;
    buffer.resize(stamp.size as usize, 0);
    let outcome = file.read_exact(buffer);
    // Stamped after the read, so that a write during it shows.
    if Stamp::of(&file.metadata()?) != stamp {
        return Ok(false);
    }
    outcome.map(|()| true)
}

/// Reads a file that is needed once, such as a configuration.
pub(crate) fn read_small_file(path: &Path) -> Result<Vec<u8>, SourceError> {
    let refused = |cause: &str| {
        SourceError::unreachable(Diagnostic::error(path.display().to_string(), cause))
    };
    let metadata = fs::metadata(path).map_err(|error| unreadable(path, &error))?;
    let mut bytes = Vec::new();
    match Sighting::of(&metadata, MAX_FILE_BYTES) {
        Sighting::Refused(cause) => Err(refused(cause)),
        Sighting::File(stamp)
            if read_stamped(path, stamp, &mut bytes)
                .map_err(|error| unreadable(path, &error))? =>
        {
            Ok(bytes)
        }
        _ => Err(refused("the file changed while it was being read")),
    }
}

pub(super) fn unreadable(path: impl AsRef<Path>, error: &io::Error) -> SourceError {
    let message = format!("cannot be read: {}", error.to_string().to_lowercase());
    SourceError::unreachable(Diagnostic::error(path.as_ref().display().to_string(), message))
}
