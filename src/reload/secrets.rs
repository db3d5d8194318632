//! Follows files of credentials, with the same care for writers and swaps as a policy gets.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use arc_swap::ArcSwap;

use super::{CloseOnDrop, Count};
use crate::{
    policy::Bans,
    source::{
        Diagnostic, Notifier, SourceError, Trigger,
        follow::{Content, Document, FileState, Follower, Report, Update},
        fs::{Disk, Layout},
    },
    text::printable,
};

/// Looking at a few files is cheap, and uses up none of the user's inotify instances.
const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// Builds a value from the files' contents, or names the position of the file at fault and why.
pub(crate) type Parse<T> = fn(&[&[u8]]) -> Result<T, (usize, String)>;

/// The last good value of a set of files.
pub(crate) struct Secret<T> {
    value: Arc<ArcSwap<T>>,
    reloads: Arc<Reloads>,
    notifier: CloseOnDrop,
}

#[derive(Debug, Default)]
pub(crate) struct Reloads {
    applied: Count,
    rejected: Count,
}

/// Builds a value from the files' contents.
pub(crate) trait Load<T>:
    FnMut(&[&[u8]]) -> Result<T, SourceError> + Send + 'static
{
}

impl<T, F: FnMut(&[&[u8]]) -> Result<T, SourceError> + Send + 'static> Load<T> for F {}

fn fault(path: &Path, cause: &str) -> SourceError {
    SourceError::unreachable(Diagnostic::error(path.display().to_string(), cause))
}

impl<T: Send + Sync + 'static> Secret<T> {
    /// `what` names the files in logs.
    pub(crate) fn follow(
        what: &'static str,
        paths: Vec<PathBuf>,
        parse: Parse<T>,
    ) -> Result<Self, SourceError> {
        let named = paths.clone();
        let load =
            move |files: &[&[u8]]| parse(files).map_err(|(at, cause)| fault(&named[at], &cause));
        Self::follow_with(what, paths, Arc::default(), load)
    }

    pub(crate) fn follow_with(
        what: &'static str,
        paths: Vec<PathBuf>,
        reloads: Arc<Reloads>,
        mut load: impl Load<T>,
    ) -> Result<Self, SourceError> {
        let notifier = Notifier::new();
        let mut files =
            Files { files: paths.into_iter().map(File::new).collect(), notifier: notifier.clone() };
        while files.refresh(Trigger::Start).is_none() {
            notifier.wait(Instant::now() + POLL_INTERVAL);
        }
        let value = Arc::new(ArcSwap::from_pointee(files.load(&mut load)?));
        let (published, counted) = (Arc::clone(&value), Arc::clone(&reloads));
        thread::Builder::new()
            .name(format!("{what}-reload"))
            .spawn(move || files.run(what, load, &published, &counted))?;
        Ok(Self { value, reloads, notifier: CloseOnDrop(notifier) })
    }

    pub(crate) fn current(&self) -> arc_swap::Guard<Arc<T>> {
        self.value.load()
    }

    pub(crate) fn force_reload(&self) {
        self.notifier.0.force();
    }

    /// How many changes were applied, and how many rejected.
    pub(crate) fn reloads(&self) -> (u64, u64) {
        (self.reloads.applied.get(), self.reloads.rejected.get())
    }
}

struct Files {
    files: Vec<File>,
    notifier: Notifier,
}

impl Files {
    fn run<T>(mut self, what: &str, mut load: impl Load<T>, value: &ArcSwap<T>, reloads: &Reloads) {
        // What was rejected is tried again, since the fault may lie in a file that it names.
        let mut is_rejected = false;
        while let Some(trigger) = self.notifier.wait(Instant::now() + POLL_INTERVAL) {
            let Some(has_changed) = self.refresh(trigger).filter(|changed| *changed || is_rejected)
            else {
                continue;
            };
            let outcome = self.load(&mut load);
            is_rejected = outcome.is_err();
            match outcome {
                Ok(loaded) => {
                    value.store(Arc::new(loaded));
                    reloads.applied.add(1);
                    tracing::info!("{what} reloaded");
                }
                Err(error) if has_changed => {
                    reloads.rejected.add(1);
                    tracing::error!(
                        cause = &*printable(&error.to_string()),
                        "{what} rejected; still using the previous"
                    );
                }
                Err(_) => {}
            }
        }
    }

    /// Whether anything changed since it last said so; `None` while a file is not settled.
    fn refresh(&mut self, trigger: Trigger) -> Option<bool> {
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

    fn load<T>(&self, load: &mut impl Load<T>) -> Result<T, SourceError> {
        let contents = self.files.iter().map(|file| match (&file.outage, &file.content.0) {
            (Some(cause), _) | (None, Err(cause)) => Err(fault(&file.path, cause)),
            (None, Ok(bytes)) => Ok(bytes.as_slice()),
        });
        load(&contents.collect::<Result<Vec<_>, _>>()?)
    }
}

struct File {
    path: PathBuf,
    follower: Follower<Disk>,
    content: Bytes,
    /// Why the content is not the file's.
    outage: Option<String>,
    has_changed: bool,
}

/// A file's content, or why it is refused.
#[derive(PartialEq)]
struct Bytes(Result<Vec<u8>, String>);

impl Document for Bytes {
    fn file_state(&self) -> FileState {
        FileState::Enabled
    }

    fn bans(&self) -> Bans {
        Bans::default()
    }
}

impl File {
    fn new(path: PathBuf) -> Self {
        let follower = Follower::new(path.clone(), Disk::new(path.clone(), Layout::Single));
        Self { path, follower, content: Bytes(Ok(Vec::new())), outage: None, has_changed: false }
    }

    /// Returns whether the file is settled. A certificate must not be paired with its old key.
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
            Report::Failed(error) => error.diagnostics,
            Report::Ready { warnings, is_stale: true } => warnings,
            Report::Ready { .. } if decision.wake_at.is_none() => Vec::new(),
            Report::Ready { .. } | Report::Starting => return false,
        };
        let outage = causes.into_iter().next().map(|found| found.message);
        self.has_changed |= outage != self.outage;
        self.outage = outage;
        true
    }
}
