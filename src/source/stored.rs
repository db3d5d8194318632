//! A folder or a bundle in any storage: reads the files that the follower hands over.

use std::{path::PathBuf, time::Instant};

use super::{
    Diagnostic, Loaded, SourceError, Trigger,
    folder::{Folder, PolicyFile},
    follow::{
        Content, Decision, Document, Follower, Key, Report, Standing, Storage, Update,
        key::shown_path,
    },
    read::read_bundle,
};
use crate::policy::Bans;

pub(super) struct StoredPolicy<S: Storage> {
    root: PathBuf,
    pub(super) follower: Follower<S>,
    folder: Folder,
    bundle: Option<Result<Loaded, SourceError>>,
}

enum Parsed {
    Bundle(Box<Result<Loaded, SourceError>>),
    InFolder(PolicyFile),
}

impl Document for Parsed {
    fn standing(&self) -> Standing {
        match self {
            Self::Bundle(_) => Standing::Enabled,
            Self::InFolder(file) => file.standing(),
        }
    }

    fn bans(&self) -> Bans {
        match self {
            Self::Bundle(bundle) => match &**bundle {
                Ok(loaded) => loaded.every_ban(),
                Err(error) => error.bans.clone(),
            },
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
                return Parsed::InFolder(PolicyFile::read(&self.root, key, content));
            }
            let file = shown_path(&self.root, key);
            let refused = |cause| SourceError::invalid(vec![Diagnostic::error(&file, cause)]);
            Parsed::Bundle(
                content.map_err(refused).and_then(|bytes| read_bundle(&file, bytes)).into(),
            )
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
                Some(Parsed::Bundle(bundle)) => self.bundle = Some(*bundle),
                Some(Parsed::InFolder(file)) => self.folder.set(&key, Some(file)),
                None if key.is_empty() => self.bundle = None,
                None => self.folder.set(&key, None),
            }
        }
        let (warnings, is_stale) = match report {
            Report::Starting => return Ok(None),
            Report::Failed(error) => return Err(error.with_bans(&bans)),
            Report::Ready { warnings, is_stale } => (warnings, is_stale),
        };
        match self.bundle.clone().unwrap_or_else(|| Ok(self.folder.loaded(&self.root))) {
            Ok(mut loaded) => {
                loaded.bans.extend(&bans);
                // Whatever makes it stale goes first, as only so many findings are listed.
                let at = if is_stale { 0 } else { loaded.diagnostics.len() };
                loaded.diagnostics.splice(at..at, warnings);
                Ok(Some(Loaded { is_stale, ..loaded }))
            }
            Err(mut error) => {
                error.diagnostics.extend(warnings);
                Err(error.with_bans(&bans))
            }
        }
    }
}
