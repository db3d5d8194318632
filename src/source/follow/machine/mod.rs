//! Decides what to apply, how long to wait and what to report. It does no I/O and reads no clock.
//!
//! | State | Meaning | Ends when |
//! | --- | --- | --- |
//! | `Starting` | Nothing has been published | Every file is read |
//! | `Following` | Each change applies once it is finished, in order | A folder is lost |
//! | `Outage` | The tree, or a section, is missing or cannot be listed | It is back |
//! | `Refilling` | A folder was lost or made again, and may be filling | The tree is quiet |
//!
//! In every state a ban is in force from when it is first read.
//!
//! One turn is `observe`, then `requests`, then `decide` with what the requests found.

mod decide;
mod observe;

use std::{collections::HashMap, path::PathBuf, time::Instant};

use foldhash::fast::RandomState;

use super::{
    FileState, Key,
    change::{Change, Evidence, Waits},
    folders::Origins,
    missing_bans::MissingBans,
    storage::{Entry, File, Surveyed},
};
use crate::{
    policy::Bans,
    source::{Diagnostic, SourceError},
};

enum State {
    Starting,
    Following,
    /// The outage is reported only from `since` on, so that a brief gap is not.
    Outage {
        since: Instant,
        error: SourceError,
    },
    /// `outage` is the earlier outage, which is reported until the restored tree has been applied.
    Refilling {
        since: Instant,
        outage: Option<SourceError>,
    },
}

/// What the machine needs to know about a parsed file. The defaults suit files of credentials.
pub(crate) trait Document {
    fn file_state(&self) -> FileState {
        FileState::Enabled
    }

    fn bans(&self) -> Bans {
        Bans::default()
    }
}

pub(crate) enum Update<T> {
    Read(T),
    Refused(String),
    Removed,
}

/// The state to report once the updates are applied.
pub(crate) enum Readiness {
    /// No complete version has been read yet.
    Starting,
    Ready {
        warnings: Vec<Diagnostic>,
        /// Whether some change cannot be applied or seen. A warning says why.
        is_stale: bool,
    },
    Failed(SourceError),
}

pub(crate) struct Decision<T> {
    pub(crate) updates: Vec<(Key, Update<T>)>,
    pub(crate) report: Readiness,
    /// In force on top of what has been applied, whatever the report.
    pub(crate) bans: Bans,
    /// When to take another turn, even if no event arrives.
    pub(crate) wake_at: Option<Instant>,
}

/// What was last applied for a file.
struct Applied {
    entry: Entry,
    file_state: FileState,
}

pub(super) struct Machine<P> {
    /// Only for messages.
    root: PathBuf,
    waits: Waits,
    state: State,
    applied: HashMap<Key, Applied, RandomState>,
    changes: HashMap<Key, Change<P>, RandomState>,
    missing_bans: MissingBans,
    listed: LastListing,
    last_removal: Instant,
    /// Since when every listing has been torn, because a link or a folder moved during it.
    torn_since: Option<Instant>,
}

/// What is kept from the last complete listing.
struct LastListing {
    at: Instant,
    origins: Origins,
    warnings: Vec<Diagnostic>,
    is_cut_off: bool,
}

impl<P: Clone> Machine<P> {
    pub(super) fn new(root: PathBuf, waits: Waits, now: Instant) -> Self {
        Self {
            root,
            waits,
            state: State::Starting,
            applied: HashMap::default(),
            changes: HashMap::default(),
            missing_bans: MissingBans::default(),
            listed: LastListing {
                at: now,
                origins: Origins::new(),
                warnings: Vec::new(),
                is_cut_off: false,
            },
            last_removal: now,
            torn_since: None,
        }
    }

    /// The files to check again, or `None` if the whole tree must be listed. If one change came
    /// with no event, others may have too, so that needs a listing.
    pub(super) fn pending(&self) -> Option<Vec<File<P>>> {
        if !matches!(self.state, State::Following) || self.torn_since.is_some() {
            return None;
        }
        let announced = |change: &Change<P>| {
            matches!(change.evidence, Evidence::Event(_)).then(|| change.file.clone())
        };
        self.changes.values().map(announced).collect()
    }

    pub(super) fn file_count(&self) -> usize {
        self.applied.len()
    }

    /// Returns whether the survey found nothing new. It then counts as a listing.
    pub(super) fn confirm(&mut self, survey: Surveyed) -> bool {
        let Surveyed { began, mut files, outdated } = survey;
        let is_same = (self.applied.iter()).all(|(key, applied)| {
            files.remove(key) == Some(applied.entry) || outdated.contains(key)
        }) && files.keys().all(|key| outdated.contains(key));
        if is_same {
            self.listed.at = began;
        }
        is_same
    }
}
