//! A survey is a rescan of a large tree on a thread of its own, so that edits apply meanwhile.
//!
//! It applies nothing. It only shows whether the reload thread needs to list the tree again.

use std::{
    collections::{HashMap, HashSet},
    path::PathBuf,
    sync::{
        Mutex, PoisonError,
        mpsc::{self, Receiver, TryRecvError},
    },
    thread,
    time::{Duration, Instant},
};

use foldhash::fast::RandomState;

use super::{
    listing::{self, Layout, Map},
    watch::Watch,
};
use crate::source::{
    Notifier,
    follow::{
        Key,
        storage::{Entry, Surveyed},
    },
};

/// A survey that takes longer is assumed to hang, and the reload thread lists the tree itself. If
/// that hangs too, the metrics show it.
const LONGEST: Duration = Duration::from_secs(30);

pub(super) struct Survey {
    began: Instant,
    /// The lock only keeps `FileSource` `Sync`.
    outcome: Mutex<Receiver<Seen>>,
    /// The files that the reload thread has checked since the survey began.
    pub(super) outdated: HashSet<Key, RandomState>,
}

struct Seen {
    files: HashMap<Key, Entry, RandomState>,
    map: Map,
    warned_of: HashSet<String>,
}

pub(crate) enum Progress {
    Unfinished,
    /// The folders, links and mounts are as they were last listed.
    Finished(Surveyed),
    NeedsListing,
}

impl Survey {
    /// `None` if the thread cannot be started. It wakes the notifier when it ends.
    pub(super) fn begin(root: PathBuf, layout: Layout, notifier: Notifier) -> Option<Self> {
        let (began, (sender, outcome)) = (Instant::now(), mpsc::channel());
        let survey = move || {
            let (files, listing, map) = listing::list(&root, layout, &mut Watch::default());
            if !listing.is_torn && listing.failure.is_none() {
                let files = files.into_iter().map(|file| (file.key, file.entry)).collect();
                let warned_of = listing.warnings.into_iter().map(|found| found.file).collect();
                // The receiver has gone if the tree was listed meanwhile.
                let _ = sender.send(Seen { files, map, warned_of });
            }
            drop(sender);
            notifier.notify_at(Instant::now());
        };
        thread::Builder::new().name("policy-rescan".into()).spawn(survey).ok()?;
        Some(Self { began, outcome: outcome.into(), outdated: HashSet::default() })
    }

    /// `map` and `warned_of` are those of the last listing.
    pub(super) fn progress(&mut self, map: &Map, warned_of: &HashSet<String>) -> Progress {
        match self.outcome.get_mut().unwrap_or_else(PoisonError::into_inner).try_recv() {
            Err(TryRecvError::Empty) if self.began.elapsed() < LONGEST => Progress::Unfinished,
            Ok(seen) if seen.map.has_the_shape_of(map) && seen.warned_of == *warned_of => {
                let outdated = std::mem::take(&mut self.outdated);
                Progress::Finished(Surveyed { began: self.began, files: seen.files, outdated })
            }
            _ => Progress::NeedsListing,
        }
    }
}
