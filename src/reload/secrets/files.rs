//! Reads a few files that belong together, once their writers have finished.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use crate::source::{
    Diagnostic, Notifier, SourceError, Trigger,
    follow::{Content, Document, Follower, Readiness, Update},
    fs::{Disk, Layout},
};

/// These files are polled, which is cheap and needs none of the user's limited inotify instances.
const POLL_INTERVAL: Duration = Duration::from_millis(500);

pub(crate) fn fault(path: &Path, cause: &str) -> SourceError {
    SourceError::unreachable(Diagnostic::error(path.display().to_string(), cause))
}

pub(super) struct Files {
    files: Vec<File>,
    notifier: Notifier,
}

impl Files {
    pub(super) fn new(paths: &[PathBuf], notifier: Notifier) -> Self {
        Self { files: paths.iter().cloned().map(File::new).collect(), notifier }
    }

    /// Blocks until the next poll is due. Returns `None` once the files are no longer followed.
    pub(super) fn wait(&self) -> Option<Trigger> {
        self.notifier.wait(Instant::now() + POLL_INTERVAL)
    }

    /// Reads the files for the first time, waiting for any writer to finish.
    pub(super) fn settle(&mut self) {
        while self.refresh(Trigger::Start).is_none() && self.wait().is_some() {}
    }

    /// Whether anything has changed since the last result; `None` while a file is still changing.
    pub(super) fn refresh(&mut self, trigger: Trigger) -> Option<bool> {
        let unsettled = self
            .files
            .iter_mut()
            .map(|file| file.refresh(trigger, &self.notifier))
            .filter(|is_settled| !is_settled)
            .count();
        (unsettled == 0).then(|| {
            self.files
                .iter_mut()
                .fold(false, |any, file| any | std::mem::take(&mut file.has_changed))
        })
    }

    pub(super) fn contents(&self) -> Result<Vec<&[u8]>, SourceError> {
        let contents = self.files.iter().map(|file| match (&file.outage, &file.content.0) {
            // Docker creates a folder when the file to mount does not exist.
            (Some(_), _) | (None, Err(_)) if file.path.is_dir() => {
                Err(fault(&file.path, "this is a folder, not a file"))
            }
            (Some(cause), _) | (None, Err(cause)) => Err(fault(&file.path, cause)),
            (None, Ok(bytes)) => Ok(bytes.as_slice()),
        });
        contents.collect()
    }
}

struct File {
    path: PathBuf,
    follower: Follower<Disk>,
    content: Bytes,
    /// Why the file cannot be read now, so that `content` is out of date.
    outage: Option<String>,
    has_changed: bool,
}

/// A file's content, or why it is refused.
#[derive(PartialEq)]
struct Bytes(Result<Vec<u8>, String>);

impl Document for Bytes {}

impl File {
    fn new(path: PathBuf) -> Self {
        let follower = Follower::new(path.clone(), Disk::new(path.clone(), Layout::Single));
        Self { path, follower, content: Bytes(Ok(Vec::new())), outage: None, has_changed: false }
    }

    /// Returns whether the file has stopped changing. Callers wait for all of the files, so that a
    /// new certificate is not paired with the old key.
    fn refresh(&mut self, trigger: Trigger, notifier: &Notifier) -> bool {
        let own =
            |_: &_, content: Content<'_>| Bytes(content.map(<[u8]>::to_vec).map_err(str::to_owned));
        let decision = self.follower.turn(trigger, own);
        for (_, update) in decision.updates {
            let content = match update {
                Update::Read(content) => content,
                Update::Refused(cause) => Bytes(Err(cause)),
                Update::Removed => continue,
            };
            self.has_changed |= content != self.content;
            self.content = content;
        }
        if let Some(due) = decision.wake_at {
            notifier.notify_at(due);
        }
        let causes = match decision.report {
            Readiness::Failed(error) => error.diagnostics,
            Readiness::Ready { warnings, is_stale: true } => warnings,
            Readiness::Ready { .. } if decision.wake_at.is_none() => Vec::new(),
            Readiness::Ready { .. } | Readiness::Starting => return false,
        };
        let outage = causes.into_iter().next().map(|found| found.message);
        self.has_changed |= outage != self.outage;
        self.outage = outage;
        true
    }
}
