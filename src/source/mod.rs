//! Where a policy comes from: the [`Source`] trait, and the built-in folders and bundles.

mod config;
mod diagnostic;
mod folder;
pub(crate) mod follow;
pub(crate) mod fs;
#[cfg(fuzzing)]
pub mod fuzzing;
mod notifier;
mod on_disk;
pub(crate) mod read;
pub(crate) mod schema;
mod stored;
pub(crate) mod test_file;
pub(crate) mod write;
pub(crate) mod yaml;

use std::error::Error;

pub use config::Settings;
pub use diagnostic::{Diagnostic, Severity};
pub use notifier::Notifier;
pub use on_disk::FileSource;

pub(crate) use config::PolicyConfig;
pub(crate) use diagnostic::Position;

use crate::policy::{Bans, Policy};

/// Supplies a policy, now and whenever it may have changed.
///
/// Its methods run on a thread of their own and may block, but while one does, nothing reloads:
/// give network calls a timeout.
pub trait Source: Send + 'static {
    /// Reads the whole policy.
    ///
    /// `Ok(None)` means that there is nothing new, or nothing consistent yet. An error or a panic
    /// keeps the last good snapshot, marked stale until the next `Ok(Some(_))`.
    fn load(&mut self, trigger: Trigger) -> Result<Option<Loaded>, SourceError>;

    /// Called once, before the first load. A source that hears of changes keeps the notifier, to
    /// be loaded sooner than the next rescan.
    fn connect(&mut self, notifier: Notifier) {
        drop(notifier);
    }
}

impl Source for Box<dyn Source> {
    fn load(&mut self, trigger: Trigger) -> Result<Option<Loaded>, SourceError> {
        self.as_mut().load(trigger)
    }

    fn connect(&mut self, notifier: Notifier) {
        self.as_mut().connect(notifier);
    }
}

/// Why a source is being loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trigger {
    /// It has not given a policy yet.
    Start,
    /// It asked to be, through its [`Notifier`].
    Notified,
    /// The rescan interval has passed, or the last load failed.
    Rescan,
    /// An operator asked, with SIGHUP. Trust no cache.
    Forced,
}

/// A policy as read, and what is wrong with it.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub(crate) policy: Policy,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Those that `policy` does not show: in documents with errors, and in files that must wait.
    pub(crate) bans: Bans,
    /// Part of it is older than its source, and a warning says why.
    pub(crate) is_stale: bool,
}

impl Loaded {
    /// A policy with nothing wrong.
    pub fn new(policy: Policy) -> Self {
        Self { policy, diagnostics: Vec::new(), bans: Bans::default(), is_stale: false }
    }

    /// Adds findings. With an error among them, the policy is served only under
    /// `--on-invalid deny`, so it must hold [`User::invalid`](crate::policy::User::invalid) for
    /// each user that could not be read. Otherwise only its disabled users and roles apply.
    #[must_use]
    pub fn with_diagnostics(mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Self {
        self.diagnostics.extend(diagnostics);
        self
    }

    /// Turns errors among the diagnostics into a failure, unless they are tolerated. The policy
    /// that it returns has every ban applied.
    pub(crate) fn checked(self, tolerates_errors: bool) -> Result<Self, SourceError> {
        if !tolerates_errors && self.diagnostics.iter().any(Diagnostic::is_error) {
            let bans = self.every_ban();
            return Err(SourceError { bans, ..SourceError::invalid(self.diagnostics) });
        }
        Ok(Self { policy: self.policy.with_bans(&self.bans), ..self })
    }

    fn every_ban(&self) -> Bans {
        let mut bans = Bans::of(&self.policy);
        bans.extend(&self.bans);
        bans
    }
}

/// No usable policy could be read. `?` converts any standard error into one.
#[derive(Clone, Debug)]
pub struct SourceError {
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Tells a source that is out of reach from one whose content is wrong.
    pub(crate) is_unreachable: bool,
    /// Those that could be read all the same.
    pub(crate) bans: Bans,
}

impl SourceError {
    /// A failure with a one-line cause. It reaches logs and callers, so keep secrets out of it.
    pub fn new(message: impl Into<String>) -> Self {
        Self::unreachable(Diagnostic::error("", message))
    }

    pub(crate) fn unreachable(diagnostic: Diagnostic) -> Self {
        Self { is_unreachable: true, ..Self::invalid(vec![diagnostic]) }
    }

    pub(crate) fn invalid(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, is_unreachable: false, bans: Bans::default() }
    }

    fn with_bans(mut self, bans: &Bans) -> Self {
        self.bans.extend(bans);
        self
    }

    /// The findings, of which at least one is an error.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl<E: Error> From<E> for SourceError {
    fn from(error: E) -> Self {
        Self::new(error.to_string())
    }
}

impl From<SourceError> for Box<dyn Error + Send + Sync> {
    fn from(error: SourceError) -> Self {
        error.to_string().into()
    }
}

impl From<SourceError> for Box<dyn Error> {
    fn from(error: SourceError) -> Self {
        error.to_string().into()
    }
}

impl std::fmt::Display for SourceError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let errors = self.diagnostics.iter().filter(|found| found.is_error());
        f.write_str(&errors.map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}
