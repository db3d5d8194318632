//! The built-in source: a folder or a bundle.

use std::path::PathBuf;

use super::{
    Loaded, Notifier, Source, SourceError, Trigger,
    fs::{Disk, Layout},
    stored::StoredPolicy,
};

/// A policy folder or a bundle file, whichever the path holds.
///
/// It parses only the files that changed, waits for files that are being written, and never mixes
/// two generations behind a swapped symlink.
pub struct FileSource {
    policy: StoredPolicy<Disk>,
    uses_events: bool,
    notifier: Notifier,
}

impl FileSource {
    /// Follows `path` through file system events and rescans.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let policy = StoredPolicy::new(path.clone(), Disk::new(path, Layout::Policy));
        Self { policy, uses_events: true, notifier: Notifier::new() }
    }

    /// Follows `path` through rescans alone, for file systems such as NFS that send no events.
    pub fn polling(path: impl Into<PathBuf>) -> Self {
        Self { uses_events: false, ..Self::new(path) }
    }

    fn watch(&mut self) {
        if self.uses_events {
            self.policy.follower.storage.watch(&self.notifier);
        }
    }
}

impl Source for FileSource {
    fn connect(&mut self, notifier: Notifier) {
        self.notifier = notifier;
        self.watch();
    }

    fn load(&mut self, trigger: Trigger) -> Result<Option<Loaded>, SourceError> {
        if trigger == Trigger::Forced {
            self.watch();
        }
        self.policy.load(trigger, |due| self.notifier.notify_at(due))
    }
}
