//! Reloads files of credentials. As for a policy, it waits for writers and follows symlink swaps.

mod condition;
mod files;
mod list;

use std::{
    path::PathBuf,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use arc_swap::ArcSwap;
pub(crate) use condition::{Condition, CredentialKind, log_warnings};
use files::Files;
pub(crate) use files::fault;
pub(crate) use list::read_list;

use super::CloseOnDrop;
use crate::count::Count;
use crate::{
    source::{Diagnostic, Notifier, SourceError, Trigger},
    text::printable,
};

/// Files that cannot be read completely for this long are reported, as on a dead NFS mount.
const STUCK_AFTER: Duration = Duration::from_secs(30);

/// The result of parsing the files.
pub(crate) struct Reading<T> {
    /// It replaces the value in use even if there is an error, so that a mistake in one entry does
    /// not delay the removal of another.
    pub(crate) value: Option<T>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) error: Option<SourceError>,
}

impl<T> Reading<T> {
    pub(crate) fn of(value: T, warnings: Vec<Diagnostic>) -> Self {
        Self { value: Some(value), warnings, error: None }
    }

    pub(crate) fn failed(error: SourceError) -> Self {
        Self { value: None, warnings: Vec::new(), error: Some(error) }
    }

    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Reading<U> {
        Reading { value: self.value.map(convert), warnings: self.warnings, error: self.error }
    }

    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        let errors = self.error.iter().flat_map(|error| &error.diagnostics);
        errors.chain(&self.warnings).cloned().collect()
    }
}

/// Reads the files' contents, which come in the order of their paths.
pub(crate) trait Load<T>: FnMut(&[&[u8]]) -> Reading<T> + Send + 'static {}

impl<T, F: FnMut(&[&[u8]]) -> Reading<T> + Send + 'static> Load<T> for F {}

/// The last good value of a set of files.
pub(crate) struct Secret<T> {
    shared: Arc<Shared<T>>,
    notifier: CloseOnDrop,
}

/// What the reload thread publishes.
struct Shared<T> {
    kind: CredentialKind,
    name: String,
    value: ArcSwap<T>,
    diagnostics: ArcSwap<Vec<Diagnostic>>,
    looked_at: ArcSwap<Instant>,
    reloads: Arc<Reloads>,
}

#[derive(Debug, Default)]
pub(crate) struct Reloads {
    applied: Count,
    rejected: Count,
}

impl<T: Send + Sync + 'static> Secret<T> {
    /// Fails unless the files can be used now.
    pub(crate) fn follow(
        kind: CredentialKind,
        paths: &[PathBuf],
        reloads: Arc<Reloads>,
        mut load: impl Load<T>,
    ) -> Result<Self, SourceError> {
        let notifier = Notifier::new();
        let mut files = Files::new(paths, notifier.clone());
        files.settle();
        let Reading { value, warnings, error } = load(&files.contents()?);
        let value = error.map_or(Ok(value), Err)?;
        let value = value.ok_or_else(|| fault(&paths[0], "nothing could be read from it"))?;
        log_warnings(&warnings);
        let secret = Self::new(kind, paths, value, warnings, reloads, notifier);
        secret.spawn(move |shared| shared.run(files, load, true))?;
        Ok(secret)
    }

    /// Uses `empty` until the file can be read. It waits at most `patience` for the first read, so
    /// that a slow file delays nothing else.
    #[cfg(feature = "gateway")]
    pub(crate) fn follow_when_ready(
        kind: CredentialKind,
        path: PathBuf,
        empty: T,
        patience: Duration,
        reloads: Arc<Reloads>,
        mut load: impl Load<T>,
    ) -> Result<Self, SourceError> {
        let unread = fault(&path, "the file has not been read yet, so nobody can sign in with it")
            .diagnostics;
        let (paths, notifier) = ([path], Notifier::new());
        let secret = Self::new(kind, &paths, empty, unread, reloads, notifier.clone());
        let (done, first_look) = std::sync::mpsc::channel();
        secret.spawn(move |shared| {
            let mut files = Files::new(&paths, notifier);
            files.settle();
            let has_value = shared.publish(&files, &mut load, false).is_ok();
            let _ = done.send(());
            shared.run(files, load, has_value);
        })?;
        let _ = first_look.recv_timeout(patience);
        Ok(secret)
    }

    fn new(
        kind: CredentialKind,
        paths: &[PathBuf],
        value: T,
        diagnostics: Vec<Diagnostic>,
        reloads: Arc<Reloads>,
        notifier: Notifier,
    ) -> Self {
        let shared = Shared {
            kind,
            name: paths[0].display().to_string(),
            value: ArcSwap::from_pointee(value),
            diagnostics: ArcSwap::from_pointee(diagnostics),
            looked_at: ArcSwap::from_pointee(Instant::now()),
            reloads,
        };
        Self { shared: shared.into(), notifier: CloseOnDrop(notifier) }
    }

    fn spawn(&self, work: impl FnOnce(&Shared<T>) + Send + 'static) -> std::io::Result<()> {
        let shared = Arc::clone(&self.shared);
        let thread = thread::Builder::new().name(format!("{}-reload", shared.kind.label()));
        thread.spawn(move || work(&shared)).map(drop)
    }

    pub(crate) fn current(&self) -> arc_swap::Guard<Arc<T>> {
        self.shared.value.load()
    }

    pub(crate) fn force_reload(&self) {
        self.notifier.0.force();
    }

    /// How many changes were applied, and how many rejected.
    pub(crate) fn reloads(&self) -> (u64, u64) {
        (self.shared.reloads.applied.get(), self.shared.reloads.rejected.get())
    }

    pub(crate) fn condition(&self) -> Condition {
        let Shared { kind, name, diagnostics, looked_at, .. } = &*self.shared;
        let mut diagnostics = diagnostics.load().to_vec();
        if looked_at.load().elapsed() > STUCK_AFTER {
            let cause = "the file could not be read completely for 30 s, so changes to it do not apply; check for a program that is still writing it, or a hung file system";
            diagnostics.insert(0, Diagnostic::error(name, cause));
        }
        // If there are several files, name the one with the error.
        let at_fault = diagnostics.iter().find(|found| found.is_error() && !found.file.is_empty());
        let name = at_fault.map_or(name, |found| &found.file).clone();
        Condition { kind: *kind, name, diagnostics }
    }
}

impl<T> Shared<T> {
    fn run(&self, mut files: Files, mut load: impl Load<T>, mut has_value: bool) {
        while let Some(trigger) = files.wait() {
            let Some(has_changed) = files.refresh(trigger) else { continue };
            self.looked_at.store(Instant::now().into());
            let is_rejected = || self.diagnostics.load().iter().any(Diagnostic::is_error);
            let is_due = has_changed || (trigger == Trigger::Forced && is_rejected());
            if is_due && self.publish(&files, &mut load, has_value).is_ok() {
                has_value = true;
                self.reloads.applied.add(1);
                tracing::info!("{} reloaded", self.kind.noun());
            }
        }
    }

    /// `has_value` says whether any version has been applied so far.
    fn publish(&self, files: &Files, load: &mut impl Load<T>, has_value: bool) -> Result<(), ()> {
        let reading = files.contents().map_or_else(Reading::failed, |contents| load(&contents));
        let diagnostics = reading.diagnostics();
        let consequence = match (&reading.value, has_value) {
            (Some(_), _) => {
                "applying only the safe parts, so that removed credentials stop working"
            }
            (None, true) => "still using the previous",
            (None, false) => "nobody can sign in with this file",
        };
        if let Some(value) = reading.value {
            self.value.store(value.into());
        }
        self.diagnostics.store(diagnostics.into());
        log_warnings(&reading.warnings);
        let Some(error) = reading.error else { return Ok(()) };
        self.reloads.rejected.add(1);
        let cause = error.to_string();
        tracing::error!(
            cause = &*printable(&cause),
            "{} rejected; {consequence}",
            self.kind.noun()
        );
        Err(())
    }
}
