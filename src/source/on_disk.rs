//! The built-in source: a folder or a bundle.

use std::path::PathBuf;

use super::{
    Diagnostic, Loaded, Notifier, Source, SourceError, Trigger,
    files::{self, Content, Key, Layout, Tracker},
    folder::{Folder, PolicyFile},
    read::read_bundle,
};

/// A policy folder or a bundle file, whichever the path holds.
///
/// It parses only the files that changed, waits for files that are being written, and never mixes
/// two generations behind a swapped symlink.
pub struct FileSource {
    path: PathBuf,
    uses_events: bool,
    tracker: Tracker,
    folder: Folder,
    bundle: Option<Result<Loaded, SourceError>>,
}

enum Parsed {
    Bundle(Result<Loaded, SourceError>),
    InFolder(PolicyFile),
}

impl FileSource {
    /// Follows `path` through file system events and rescans.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let tracker = Tracker::new(path.clone(), Layout::Policy);
        Self { path, uses_events: true, tracker, folder: Folder::default(), bundle: None }
    }

    /// Follows `path` through rescans alone, for file systems such as NFS that send no events.
    pub fn polling(path: impl Into<PathBuf>) -> Self {
        Self { uses_events: false, ..Self::new(path) }
    }
}

impl Source for FileSource {
    fn connect(&mut self, notifier: Notifier) {
        self.tracker.connect(notifier, self.uses_events);
    }

    fn load(&mut self, trigger: Trigger) -> Result<Option<Loaded>, SourceError> {
        let parse = |key: &Key, content: Content<'_>| {
            if !key.is_empty() {
                return Parsed::InFolder(PolicyFile::read(&self.path, key, content));
            }
            let file = files::shown_path(&self.path, key);
            let refused = |cause| SourceError::invalid(vec![Diagnostic::error(&file, cause)]);
            Parsed::Bundle(content.map_err(refused).and_then(|bytes| read_bundle(&file, bytes)))
        };
        let apply = |key: &Key, parsed| match parsed {
            Some(Parsed::Bundle(bundle)) => self.bundle = Some(bundle),
            Some(Parsed::InFolder(file)) => self.folder.set(key, Some(file)),
            None if key.is_empty() => self.bundle = None,
            None => self.folder.set(key, None),
        };
        let Some(warnings) = self.tracker.refresh(trigger, parse, apply)? else { return Ok(None) };
        let loaded = self.bundle.clone().unwrap_or_else(|| Ok(self.folder.loaded(&self.path)))?;
        Ok(Some(loaded.with_diagnostics(warnings)))
    }
}
