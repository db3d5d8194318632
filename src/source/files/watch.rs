//! Turns file system events into hints: which paths changed, and which are still being written.

use std::{
    collections::{HashMap, HashSet},
    fs, io, mem,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use notify::{
    Config, Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher,
    event::{AccessKind, ModifyKind, RenameMode},
};

use super::{
    content::{Stamp, is_absent},
    listing::{is_hidden, is_yaml},
};
use crate::source::Notifier;

/// Only inotify reports that a writer has closed a file.
const SEES_CLOSES: bool = cfg!(target_os = "linux");

/// What the events have said since they were last taken.
#[derive(Debug, Default)]
pub(super) struct Activity {
    /// Each changed path, and whether its last change ended with a close or a rename.
    pub(super) paths: HashMap<PathBuf, bool>,
    pub(super) has_lost_events: bool,
}

/// Every watch is on one real folder, not recursive, so that none outlives a swapped symlink.
/// Until [`Watch::start`], and after a failure, it watches nothing.
#[derive(Default)]
pub(super) struct Watch {
    watcher: Option<RecommendedWatcher>,
    shared: Arc<Mutex<Shared>>,
    /// The inode that each watch was set on.
    watched: HashMap<PathBuf, (u64, u64)>,
    /// What the listing in progress has asked for.
    wanted: Interest,
    confirmed: HashSet<PathBuf>,
}

#[derive(Clone, Default)]
struct Interest {
    /// Every visible entry of these folders.
    folders: HashSet<PathBuf>,
    paths: HashSet<PathBuf>,
}

#[derive(Default)]
struct Shared {
    interest: Interest,
    activity: Activity,
    /// The files that were written and not yet closed, and since when.
    writing: HashMap<PathBuf, Instant>,
}

impl Watch {
    pub(super) fn start(&mut self, notifier: Notifier) {
        if self.watcher.is_some() {
            return;
        }
        let shared = Arc::clone(&self.shared);
        let handler = move |event| {
            if lock(&shared).record(event) {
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
            lock(&self.shared).interest.folders.insert(folder.to_owned());
            self.ensure_watched(folder);
        }
    }

    /// Call before looking at `path`, which need not exist.
    pub(super) fn add_path(&mut self, path: &Path) {
        if let (Some(_), Some(parent)) = (&self.watcher, path.parent()) {
            self.wanted.paths.insert(path.to_owned());
            lock(&self.shared).interest.paths.insert(path.to_owned());
            self.ensure_watched(parent);
        }
    }

    fn ensure_watched(&mut self, folder: &Path) {
        let Some(watcher) =
            self.watcher.as_mut().filter(|_| self.confirmed.insert(folder.to_owned()))
        else {
            return;
        };
        let Ok(inode) = fs::metadata(folder).map(|metadata| Stamp::of(&metadata).inode) else {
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
        let Shared { interest, writing, .. } = &mut *lock(&self.shared);
        *interest = mem::take(&mut self.wanted);
        writing.retain(|path, _| interest.includes(path));
    }

    /// Returns once every event that the kernel has queued so far is recorded.
    pub(super) fn catch_up(&mut self) {
        if let Some(watcher) = self.watcher.as_mut().filter(|_| SEES_CLOSES) {
            // notify drains the queue for an update and delivers the events after replying, so it
            // takes a second request to know that they have arrived.
            for _ in 0..2 {
                let _ = watcher.update_paths(Vec::new());
            }
        }
    }

    pub(super) fn take_activity(&mut self) -> Activity {
        self.catch_up();
        let mut activity = mem::take(&mut lock(&self.shared).activity);
        if activity.has_lost_events {
            tracing::warn!("file events were lost; rescanning the policy");
            activity.paths.values_mut().for_each(|is_complete| *is_complete = false);
            // The loss may include a folder's removal, after which its inode number can be reused.
            self.watched.values_mut().for_each(|inode| *inode = (0, 0));
        }
        activity
    }

    pub(super) fn has_lost_events(&self) -> bool {
        lock(&self.shared).activity.has_lost_events
    }

    pub(super) fn writing_since(&self, path: &Path) -> Option<Instant> {
        lock(&self.shared).writing.get(path).copied()
    }

    /// Stops waiting for a writer, until it writes again.
    pub(super) fn forget_writer(&self, path: &Path) {
        lock(&self.shared).writing.remove(path);
    }
}

/// The folder has just gone, or is an ancestor that may be passed through but not read.
fn concerns_one_folder(error: &notify::Error) -> bool {
    match &error.kind {
        notify::ErrorKind::PathNotFound => true,
        notify::ErrorKind::Io(error) => {
            is_absent(error) || error.kind() == io::ErrorKind::PermissionDenied
        }
        _ => false,
    }
}

impl Interest {
    fn includes(&self, path: &Path) -> bool {
        let is_listed = path.parent().is_some_and(|parent| self.folders.contains(parent));
        self.paths.contains(path) || (is_listed && !path.file_name().is_some_and(is_hidden))
    }
}

impl Shared {
    /// Returns whether the event calls for a load.
    fn record(&mut self, event: notify::Result<Event>) -> bool {
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            self.activity.has_lost_events = true;
            return true;
        };
        let mut calls_for_load = false;
        for path in event.paths {
            if !self.interest.includes(&path) {
                continue;
            }
            let is_read =
                self.interest.paths.contains(&path) || path.file_name().is_some_and(is_yaml);
            let is_complete = match event.kind {
                // Each half of a rename has an event of its own.
                EventKind::Modify(ModifyKind::Name(RenameMode::Both)) => continue,
                EventKind::Modify(ModifyKind::Data(_)) | EventKind::Access(_) if !is_read => {
                    continue;
                }
                EventKind::Modify(ModifyKind::Data(_)) if SEES_CLOSES => {
                    self.writing.entry(path.clone()).or_insert_with(Instant::now);
                    false
                }
                EventKind::Modify(ModifyKind::Metadata(_)) => {
                    self.activity.paths.get(&path) == Some(&true)
                }
                kind => {
                    self.writing.remove(&path);
                    matches!(
                        kind,
                        EventKind::Access(AccessKind::Close(_))
                            | EventKind::Modify(ModifyKind::Name(RenameMode::To))
                    )
                }
            };
            self.activity.paths.insert(path, is_complete);
            calls_for_load = true;
        }
        calls_for_load
    }
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
