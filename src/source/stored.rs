//! A folder or a bundle in any storage: reads the files that the follower hands over.

use std::{path::PathBuf, time::Instant};

use super::{
    Diagnostic, Loaded, SourceError, Trigger,
    follow::{
        Content, Decision, Document, FileState, Follower, Key, Report, Storage, Update,
        key::shown_path,
    },
};
use crate::{
    format::{
        Parsed,
        folder::{Folder, PolicyFile},
        read::read_bundle,
    },
    policy::Bans,
};

pub(super) struct StoredPolicy<S: Storage> {
    root: PathBuf,
    pub(super) follower: Follower<S>,
    folder: Folder,
    bundle: Option<Parsed>,
}

enum Read {
    Bundle(Box<Parsed>),
    InFolder(PolicyFile),
}

impl Document for Read {
    fn file_state(&self) -> FileState {
        match self {
            Self::Bundle(_) => FileState::Enabled,
            Self::InFolder(file) => file.file_state(),
        }
    }

    fn bans(&self) -> Bans {
        match self {
            Self::Bundle(bundle) => bundle.every_ban(),
            Self::InFolder(file) => file.bans(),
        }
    }
}

impl<S: Storage> StoredPolicy<S> {
    pub(super) fn new(root: PathBuf, storage: S) -> Self {
        let follower = Follower::new(root.clone(), storage);
        Self { root, follower, folder: Folder::default(), bundle: None }
    }

    /// Calls `wake_at` if it should be loaded again at that time, even with nothing heard.
    pub(super) fn load(
        &mut self,
        trigger: Trigger,
        wake_at: impl FnOnce(Instant),
    ) -> Result<Option<Loaded>, SourceError> {
        let parse = |key: &Key, content: Content<'_>| {
            if !key.is_empty() {
                return Read::InFolder(PolicyFile::read(&self.root, key, content));
            }
            let file = shown_path(&self.root, key);
            let refused = |cause| Parsed {
                diagnostics: vec![Diagnostic::error(&file, cause)],
                ..Parsed::default()
            };
            Read::Bundle(content.map_or_else(refused, |bytes| read_bundle(&file, bytes)).into())
        };
        let Decision { updates, report, bans, wake_at: due } = self.follower.turn(trigger, parse);
        due.map(wake_at);
        for (key, update) in updates {
            let parsed = match update {
                Update::Read(parsed) => Some(parsed),
                Update::Refused(cause) => Some(parse(&key, Err(&cause))),
                Update::Removed => None,
            };
            match parsed {
                Some(Read::Bundle(bundle)) => self.bundle = Some(*bundle),
                Some(Read::InFolder(file)) => self.folder.set(&key, Some(file)),
                None if key.is_empty() => self.bundle = None,
                None => self.folder.set(&key, None),
            }
        }
        let (warnings, is_stale) = match report {
            Report::Starting => return Ok(None),
            Report::Failed(error) => return Err(error.with_bans(&bans)),
            Report::Ready { warnings, is_stale } => (warnings, is_stale),
        };
        let mut parsed = self.bundle.clone().unwrap_or_else(|| self.folder.parsed(&self.root));
        parsed.bans.extend(&bans);
        // Whatever makes it stale goes first, as only so many findings are listed.
        let at = if is_stale { 0 } else { parsed.diagnostics.len() };
        parsed.diagnostics.splice(at..at, warnings);
        Loaded::from_parsed(parsed).map(|loaded| Some(Loaded { is_stale, ..loaded }))
    }
}
