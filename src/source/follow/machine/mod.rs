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
    /// It is reported from `since`.
    Outage {
        since: Instant,
        error: SourceError,
    },
    /// `outage` is still reported, until the tree that ended it has been applied.
    Refilling {
        since: Instant,
        outage: Option<SourceError>,
    },
}

/// What the machine needs to know of a parsed file. The defaults suit a file that is no policy.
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

/// What to tell the users of the files, once the updates are applied.
pub(crate) enum Readiness {
    /// There has been no whole version yet.
    Starting,
    Ready {
        warnings: Vec<Diagnostic>,
        /// Some file is not as it was applied, and a warning says why.
        is_stale: bool,
    },
    Failed(SourceError),
}

pub(crate) struct Decision<T> {
    pub(crate) updates: Vec<(Key, Update<T>)>,
    pub(crate) report: Readiness,
    /// In force on top of what has been applied, whatever the report.
    pub(crate) bans: Bans,
    /// When to take another turn, even if nothing is heard.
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
    /// Set while each listing has been torn.
    torn_since: Option<Instant>,
}

/// What is kept of the last listing that was whole.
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

    /// The files to look at again; `None` if only a listing will do. Where one change came with no
    /// event, an earlier one may have too.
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
