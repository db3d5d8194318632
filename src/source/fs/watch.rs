//! Keeps a watch on each folder that a listing passes through.

use std::{
    collections::{HashMap, HashSet},
    fs, io, mem,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use notify::{Config, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};

use super::{
    content::{is_absent, version_of},
    events::{Activity, Interest, Journal, SEES_CLOSES},
};
use crate::source::Notifier;

/// Each watch is on one real folder or mounted file, and is not recursive, so that it can be
/// dropped when a symlink is swapped. Until [`Watch::start`], and after a failure, nothing is
/// watched.
#[derive(Default)]
pub(super) struct Watch {
    watcher: Option<RecommendedWatcher>,
    journal: Arc<Mutex<Journal>>,
    /// The inode that each watch was set on.
    watched: HashMap<PathBuf, (u64, u64)>,
    /// What the listing in progress has asked for.
    wanted: Interest,
    confirmed: HashSet<PathBuf>,
}

impl Watch {
    pub(super) fn start(&mut self, notifier: Notifier) {
        if self.watcher.is_some() {
            return;
        }
        let journal = Arc::clone(&self.journal);
        let handler = move |event| {
            if lock(&journal).record(event) {
                notifier.notify();
            }
        };
        // Opens and reads are left out, so the service's own reads cause no events.
        let config =
            Config::default().with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        match RecommendedWatcher::new(handler, config) {
            Ok(watcher) => self.watcher = Some(watcher),
            Err(error) => self.fall_back_to_polling(&error),
        }
    }

    pub(super) fn is_started(&self) -> bool {
        self.watcher.is_some()
    }

    fn fall_back_to_polling(&mut self, error: &notify::Error) {
        tracing::warn!(error = ?error.to_string(), "cannot watch for file changes; polling at the rescan interval instead");
        *self = Self::default();
    }

    pub(super) fn begin_listing(&mut self) {
        // notify drops the watch of a folder that is removed or renamed.
        let alive = self
            .watcher
            .as_ref()
            .and_then(|watcher| watcher.watched_paths().ok())
            .unwrap_or_default();
        let alive: HashSet<_> = alive.into_iter().map(|watched| watched.path).collect();
        self.watched.retain(|folder, _| alive.contains(folder));
    }

    /// Call before listing `folder`, so that no change falls between the listing and the watch.
    pub(super) fn add_folder(&mut self, folder: &Path) {
        if self.watcher.is_some() {
            self.wanted.folders.insert(folder.to_owned());
            lock(&self.journal).interest.folders.insert(folder.to_owned());
            self.ensure_watched(folder);
        }
    }

    /// Call before looking at `path`, which need not exist.
    pub(super) fn add_path(&mut self, path: &Path) {
        if let (Some(_), Some(parent)) = (&self.watcher, path.parent()) {
            self.wanted.paths.insert(path.to_owned());
            lock(&self.journal).interest.paths.insert(path.to_owned());
            self.ensure_watched(parent);
        }
    }

    /// Call before looking in the root for misspelt sections.
    pub(super) fn add_root(&mut self, root: &Path) {
        self.wanted.root = Some(root.to_owned());
        lock(&self.journal).interest.root = Some(root.to_owned());
    }

    /// Watches a mounted file itself, since its folder gets no events for it.
    pub(super) fn add_file(&mut self, file: &Path) {
        self.ensure_watched(file);
    }

    fn ensure_watched(&mut self, folder: &Path) {
        let Some(watcher) =
            self.watcher.as_mut().filter(|_| self.confirmed.insert(folder.to_owned()))
        else {
            return;
        };
        let Ok(inode) = fs::metadata(folder).map(|metadata| version_of(&metadata).inode) else {
            return;
        };
        match self.watched.insert(folder.to_owned(), inode) {
            Some(watched) if watched == inode => return,
            Some(_) => drop(watcher.unwatch(folder)),
            None => {}
        }
        if let Err(error) = watcher.watch(folder, RecursiveMode::NonRecursive) {
            self.watched.remove(folder);
            if !concerns_one_folder(&error) {
                self.fall_back_to_polling(&error);
            }
        }
    }

    /// Drops whatever the listing did not ask for, such as an old generation.
    pub(super) fn end_listing(&mut self) {
        let Some(watcher) = &mut self.watcher else { return };
        let confirmed = mem::take(&mut self.confirmed);
        for (folder, _) in self.watched.extract_if(|folder, _| !confirmed.contains(folder)) {
            // Fails if the folder is gone, which has dropped the watch already.
            let _ = watcher.unwatch(&folder);
        }
        let Journal { interest, writing, renamed_folders, .. } = &mut *lock(&self.journal);
        *interest = mem::take(&mut self.wanted);
        writing.retain(|path| interest.includes(path));
        renamed_folders.retain(|path, _| interest.includes(path));
    }

    /// Returns once every event that the kernel has queued so far is recorded.
    fn catch_up(&mut self) {
        if let Some(watcher) = self.watcher.as_mut().filter(|_| SEES_CLOSES) {
            // notify drains the queue for an update and delivers the events after replying, so it
            // takes a second request to know that they have arrived.
            for _ in 0..2 {
                let _ = watcher.update_paths(Vec::new());
            }
        }
    }

    pub(super) fn take_activity(&mut self) -> Activity {
        let activity = mem::take(&mut self.journal().activity);
        if activity.has_lost_events {
            tracing::warn!("file events were lost; rescanning the policy");
            // The loss may include a folder's removal, after which its inode number can be reused.
            self.watched.values_mut().for_each(|inode| *inode = (0, 0));
        }
        activity
    }

    /// The journal, with every event so far recorded.
    pub(super) fn journal(&mut self) -> MutexGuard<'_, Journal> {
        self.catch_up();
        lock(&self.journal)
    }
}

/// Whether an error affects only one folder: it has just gone, or is an unreadable ancestor.
fn concerns_one_folder(error: &notify::Error) -> bool {
    match &error.kind {
        notify::ErrorKind::PathNotFound => true,
        notify::ErrorKind::Io(error) => {
            is_absent(error) || error.kind() == io::ErrorKind::PermissionDenied
        }
        _ => false,
    }
}

fn lock(journal: &Mutex<Journal>) -> MutexGuard<'_, Journal> {
    journal.lock().unwrap_or_else(PoisonError::into_inner)
}
