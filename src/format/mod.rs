//! Reads and writes users and roles: YAML, Artipie's dialect, diagnostics and schemas. No I/O.

#[cfg(feature = "cli")]
pub(crate) mod config;
mod diagnostic;
mod digest;
pub(crate) mod encoding;
mod findings;
pub(crate) mod folder;
#[cfg(fuzzing)]
pub mod fuzzing;
pub(crate) mod key;
mod policy_file;
pub(crate) mod read;
#[cfg(feature = "cli")]
pub(crate) mod schema;
#[cfg(feature = "cli")]
pub(crate) mod settings;
#[cfg(feature = "cli")]
pub(crate) mod test_file;
pub(crate) mod write;
pub(crate) mod yaml;

pub use diagnostic::{Diagnostic, Severity};
pub(crate) use diagnostic::{Malformed, Position};
pub(crate) use findings::Findings;
pub(crate) use policy_file::PolicyFile;

use crate::policy::{Bans, Policy};

/// A file's bytes, or why it is refused.
pub(crate) type Content<'a> = Result<&'a [u8], &'a str>;

/// What a folder or a bundle says, and what is wrong with it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parsed {
    /// `None` if an error belongs to no one user or role, since it may hide any restriction.
    pub(crate) policy: Option<Policy>,
    pub(crate) diagnostics: Findings,
    /// The bans that are not in `policy`, because their documents have errors.
    pub(crate) bans: Bans,
}

impl Parsed {
    pub(crate) fn every_ban(&self) -> Bans {
        let mut bans = self.policy.as_ref().map(Bans::of).unwrap_or_default();
        bans.extend(&self.bans);
        bans
    }
}

/// Whether a file's user or role is enabled, banned or invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileState {
    Enabled,
    /// It says `enabled: false`, whatever errors it has.
    Banned,
    Invalid,
}

impl FileState {
    /// The ban, if any, of the file at `key`.
    pub(crate) fn bans(self, key: &str) -> Bans {
        let mut bans = Bans::default();
        if self == Self::Banned {
            let (name, is_user) = key::name_of(key::stem_of(key));
            bans.insert(name, is_user);
        }
        bans
    }
}
