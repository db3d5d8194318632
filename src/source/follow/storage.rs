//! The interface of a storage. It only reports facts, and the machine decides what they mean.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    time::Instant,
};

use foldhash::fast::RandomState;

use super::{Content, Key};
use crate::source::{Diagnostic, SourceError};

pub(crate) const MAX_FILE_BYTES: u64 = 4 << 20;
pub(crate) const MAX_BUNDLE_BYTES: u64 = 256 << 20;
pub(crate) const MAX_DEPTH: usize = 32;
pub(crate) const TOO_DEEP: &str = "folders are nested more than 32 levels deep";
pub(crate) const MAX_FINDINGS: usize = 1000;
pub(crate) const MAX_FILES: usize = 1_000_000;

/// Where files are kept.
pub(crate) trait Storage {
    /// How the storage finds a file again.
    type Place: Clone;

    /// Checks the files that events name, and those in `pending`. It lists everything instead if
    /// `pending` is `None`, or if checking those files is not enough.
    fn observe(&mut self, pending: Option<Vec<File<Self::Place>>>) -> Observation<Self::Place>;

    /// Looks for writers, and then reads. There is one result for each request, in order.
    fn inspect<T>(
        &mut self,
        requests: &[Request<'_, Self::Place>],
        parse: impl FnMut(&Key, Content<'_>) -> T,
    ) -> Vec<Inspection<T>>;

    fn now(&self) -> Instant {
        Instant::now()
    }
}

pub(crate) struct Observation<P> {
    pub(crate) files: Vec<File<P>>,
    /// Set if the whole tree was listed, so that `files` is complete.
    pub(crate) listing: Option<Listing>,
    pub(crate) has_lost_events: bool,
}

/// What a look at the whole tree shows, besides its files.
#[derive(Default)]
pub(crate) struct Listing {
    /// Of the root, each folder, and each file that is a symlink.
    pub(crate) origins: BTreeMap<Key, Origin>,
    /// A link or a folder moved meanwhile, so the files may be of two generations.
    pub(crate) is_torn: bool,
    /// Why some or all of the tree could not be listed.
    pub(crate) failure: Option<SourceError>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// Whether edits can no longer be seen. One of `warnings` says why.
    pub(crate) is_cut_off: bool,
}

/// The result of a background rescan: every file that it saw.
pub(crate) struct Surveyed {
    pub(crate) began: Instant,
    pub(crate) files: HashMap<Key, Entry, RandomState>,
    /// The follower has checked these files since `began`, so its view of them is newer.
    pub(crate) outdated: HashSet<Key, RandomState>,
}

/// Which folder or file a key resolves to, and through which swaps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) is_folder: bool,
    /// Differs for a folder or file that is made again.
    pub(crate) identity: u64,
    /// An id for each symlink, and each folder renamed into place, on the path. One is left out if
    /// its target was edited after the swap.
    pub(crate) swaps: Vec<u64>,
}

#[derive(Clone, Debug)]
pub(crate) struct File<P> {
    pub(crate) key: Key,
    pub(crate) entry: Entry,
    /// `None` for a file that a listing lacks.
    pub(crate) place: Option<P>,
    /// The latest event that named it since the last observation.
    pub(crate) event: Option<Event>,
}

/// What a key refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    File(Version),
    Refused(&'static str),
    Absent,
}

impl Entry {
    pub(crate) fn within(version: Version, max_bytes: u64) -> Self {
        match max_bytes {
            _ if version.size <= max_bytes => Self::File(version),
            MAX_BUNDLE_BYTES => Self::Refused("the bundle is too large: the limit is 256 MiB"),
            _ => Self::Refused("the file is too large: the limit is 4 MiB"),
        }
    }
}

/// Changes whenever the file changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Version {
    pub(crate) size: u64,
    /// The device and the inode, where there are such.
    pub(crate) inode: (u64, u64),
    /// Times of change, or a digest.
    pub(crate) stamp: (i64, i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Changed,
    /// It was closed after writing, or renamed into place.
    Finished,
}

pub(crate) struct Request<'a, P> {
    pub(crate) key: &'a Key,
    pub(crate) place: &'a P,
    pub(crate) version: Version,
    /// If false, the storage only checks whether a writer has the file open.
    pub(crate) wants_content: bool,
    /// Events are enough to tell whether it has a writer, so the costly search can be skipped.
    pub(crate) trusts_events: bool,
}

pub(crate) struct Inspection<T> {
    pub(crate) content: Option<T>,
    pub(crate) obstacle: Option<Obstacle>,
}

/// Why what was read may not be the file's finished content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// It is open for writing.
    Writer,
    /// It is no longer the version that was observed.
    Changed,
    /// It was emptied a moment ago.
    JustEmptied,
    /// Reading failed for a reason that is not the file's own, such as a lack of descriptors.
    Failed(String),
}
