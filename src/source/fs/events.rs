//! Turns file system events into facts: which paths changed, and which are being written.

use std::{
    collections::{HashMap, HashSet},
    fs::{self, Metadata},
    path::{Path, PathBuf},
};

use notify::{
    EventKind,
    event::{AccessKind, ModifyKind, RenameMode},
};

use super::{content::version_of, route::Swap};
use crate::source::{
    follow::storage::Event,
    names::{is_hidden, is_yaml, misspelt_section},
};

/// Only inotify reports that a writer has closed a file.
pub(super) const SEES_CLOSES: bool = cfg!(target_os = "linux");

/// What the events have said since they were last taken.
#[derive(Debug, Default)]
pub(super) struct Activity {
    /// Each changed path, with its latest event.
    pub(super) paths: HashMap<PathBuf, Event>,
    pub(super) has_lost_events: bool,
}

/// The paths whose events matter.
#[derive(Clone, Default)]
pub(super) struct Interest {
    /// Every visible entry of these folders.
    pub(super) folders: HashSet<PathBuf>,
    pub(super) paths: HashSet<PathBuf>,
    /// The entries of this folder that look like a section.
    pub(super) root: Option<PathBuf>,
}

impl Interest {
    pub(super) fn includes(&self, path: &Path) -> bool {
        let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else { return false };
        self.paths.contains(path)
            || (self.folders.contains(parent) && !is_hidden(name))
            || (self.root.as_deref() == Some(parent) && misspelt_section(name).is_some())
    }
}

#[derive(Default)]
pub(super) struct Journal {
    pub(super) interest: Interest,
    pub(super) activity: Activity,
    /// The files that were written and not yet closed.
    pub(super) writing: HashSet<PathBuf>,
    /// The folders that were renamed into place.
    pub(super) renamed_folders: HashMap<PathBuf, Swap>,
}

impl Journal {
    /// Returns whether the event calls for a load.
    pub(super) fn record(&mut self, event: notify::Result<notify::Event>) -> bool {
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            // The lost events may include a close or a recreated folder, so forget what earlier
            // ones said.
            self.writing.clear();
            self.renamed_folders.clear();
            self.activity.has_lost_events = true;
            return true;
        };
        let mut calls_for_load = false;
        for path in event.paths {
            if let Some(event) = self.meaning(event.kind, &path) {
                self.activity.paths.insert(path, event);
                calls_for_load = true;
            }
        }
        calls_for_load
    }

    fn meaning(&mut self, kind: EventKind, path: &Path) -> Option<Event> {
        if !self.interest.includes(path) {
            return None;
        }
        let is_read = self.interest.paths.contains(path) || path.file_name().is_some_and(is_yaml);
        let as_before = self.activity.paths.get(path).copied().unwrap_or(Event::Changed);
        match kind {
            // Each half of a rename has an event of its own.
            EventKind::Modify(ModifyKind::Name(RenameMode::Both)) => None,
            EventKind::Modify(ModifyKind::Data(_)) | EventKind::Access(_) if !is_read => None,
            EventKind::Modify(ModifyKind::Data(_)) if SEES_CLOSES => {
                if !has_had_its_mtime_set(path) {
                    self.writing.insert(path.to_owned());
                }
                Some(Event::Changed)
            }
            EventKind::Modify(ModifyKind::Metadata(_)) => Some(as_before),
            EventKind::Access(AccessKind::Close(_)) => {
                self.writing.remove(path);
                Some(Event::Finished)
            }
            EventKind::Modify(ModifyKind::Name(RenameMode::To)) => {
                self.writing.remove(path);
                if let Some(folder) = fs::symlink_metadata(path).ok().filter(Metadata::is_dir) {
                    self.renamed_folders.insert(path.to_owned(), Swap::of(&folder));
                }
                Some(Event::Finished)
            }
            _ => {
                self.writing.remove(path);
                if !matches!(kind, EventKind::Modify(_)) {
                    self.renamed_folders.remove(path);
                }
                Some(Event::Changed)
            }
        }
    }
}

/// Setting the mtime sends the event of a write, with no close to follow. A real write leaves the
/// mtime and the ctime equal.
fn has_had_its_mtime_set(path: &Path) -> bool {
    fs::metadata(path)
        .map(|found| version_of(&found).stamp)
        .is_ok_and(|(mtime, ctime)| mtime != ctime)
}
