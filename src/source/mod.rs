//! Where a policy comes from: the [`Source`] trait, and the built-in folders and bundles.

#[cfg(feature = "cli")]
pub(crate) mod config;
mod file_source;
pub(crate) mod follow;
pub(crate) mod fs;
mod loaded;
mod names;
mod notifier;
#[cfg(feature = "s3")]
pub(crate) mod s3;
mod stored;

#[cfg(feature = "cli")]
pub use config::Settings;
pub use file_source::FileSource;
pub use loaded::{Loaded, SourceError};
pub use notifier::Notifier;

pub use crate::format::{Diagnostic, Severity};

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
