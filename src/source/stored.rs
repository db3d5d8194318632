//! A folder or a bundle in any storage: reads the files that the follower hands over.

use std::{path::PathBuf, time::Instant};

use super::{
    Diagnostic, Loaded, SourceError, Trigger,
    follow::{
        Content, Decision, Document, FileState, Follower, Key, Readiness, Storage, Update,
        key::shown_path,
    },
};
use crate::{
    format::{
        Parsed, PolicyFile,
        folder::Folder,
        read::{Known, read_bundle},
    },
    policy::Bans,
};

pub(super) struct StoredPolicy<S: Storage> {
    pub(super) follower: Follower<S>,
    applied: Applied,
}

/// The files that the follower has handed over.
struct Applied {
    root: PathBuf,
    folder: Folder,
    bundle: Option<Parsed>,
    known_in_bundle: Known,
}

enum Read {
    Bundle(Box<Parsed>),
    InFolder(Box<PolicyFile>),
    /// The file has the same bytes as before, as most files in a swapped tree do.
    Same(Key, FileState),
}

impl Document for Read {
    fn file_state(&self) -> FileState {
        match self {
            Self::Bundle(_) => FileState::Enabled,
            Self::InFolder(file) => file.file_state(),
            Self::Same(_, state) => *state,
        }
    }

    fn bans(&self) -> Bans {
        match self {
            Self::Bundle(bundle) => bundle.every_ban(),
            Self::InFolder(file) => file.bans(),
            Self::Same(key, state) => state.bans(key),
        }
    }
}

impl<S: Storage> StoredPolicy<S> {
    pub(super) fn new(root: PathBuf, storage: S) -> Self {
        let follower = Follower::new(root.clone(), storage);
        Self {
            follower,
            applied: Applied {
                root,
                folder: Folder::default(),
                bundle: None,
                known_in_bundle: Known::default(),
            },
        }
    }

    /// Calls `wake_at` with the time of the next load, if one is needed even without an event.
    pub(super) fn load(
        &mut self,
        trigger: Trigger,
        wake_at: impl FnOnce(Instant),
    ) -> Result<Option<Loaded>, SourceError> {
        let parse = |key: &Key, content: Content<'_>| self.applied.read(key, content);
        let Decision { updates, report, bans, wake_at: due } = self.follower.turn(trigger, parse);
        due.map(wake_at);
        for (key, update) in updates {
            self.applied.update(&key, update);
        }
        let (warnings, is_stale) = match report {
            Readiness::Starting => return Ok(None),
            Readiness::Failed(error) => return Err(error.with_bans(&bans)),
            Readiness::Ready { warnings, is_stale } => (warnings, is_stale),
        };
        let mut parsed = self.applied.parsed();
        parsed.bans.extend(&bans);
        // The reasons for staleness go first, since the list of diagnostics may be cut short.
        if is_stale {
            parsed.diagnostics.prepend(warnings);
        } else {
            parsed.diagnostics.extend(warnings);
        }
        Loaded::from_parsed(parsed).map(|loaded| Some(Loaded { is_stale, ..loaded }))
    }
}

impl Applied {
    fn read(&mut self, key: &Key, content: Content<'_>) -> Read {
        if !key.is_empty() {
            return match content.ok().and_then(|bytes| self.folder.state_if_same(key, bytes)) {
                Some(state) => Read::Same(key.clone(), state),
                None => Read::InFolder(PolicyFile::read(&self.root, key, content).into()),
            };
        }
        let file = shown_path(&self.root, key);
        let refused = |cause| Parsed {
            diagnostics: vec![Diagnostic::error(&file, cause)].into(),
            ..Parsed::default()
        };
        Read::Bundle(
            content
                .map_or_else(refused, |bytes| read_bundle(&file, bytes, &mut self.known_in_bundle))
                .into(),
        )
    }

    fn update(&mut self, key: &Key, update: Update<Read>) {
        let read = match update {
            Update::Read(read) => Some(read),
            Update::Refused(cause) => Some(self.read(key, Err(&cause))),
            Update::Removed => None,
        };
        match read {
            Some(Read::Same(..)) => {}
            Some(Read::Bundle(bundle)) => self.bundle = Some(*bundle),
            Some(Read::InFolder(file)) => self.folder.set(key, Some(*file)),
            None if key.is_empty() => self.bundle = None,
            None => self.folder.set(key, None),
        }
    }

    fn parsed(&mut self) -> Parsed {
        self.bundle.clone().unwrap_or_else(|| self.folder.parsed(&self.root))
    }
}
