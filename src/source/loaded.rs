//! What a load gives: a policy, or why there is none.

use std::{error::Error, fmt};

use super::Diagnostic;
use crate::{
    format::{
        Findings, Parsed, PolicyFile,
        read::{Known, read_bundle},
    },
    policy::{Bans, Policy},
};

/// A policy as read, and what is wrong with it.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub(crate) policy: Policy,
    pub(crate) diagnostics: Findings,
    /// The bans that are not in `policy`: those in documents with errors, and in changes that wait.
    pub(crate) bans: Bans,
    /// Part of it is older than its source, and a warning says why.
    pub(crate) is_stale: bool,
}

impl Loaded {
    /// A policy with nothing wrong.
    pub fn new(policy: Policy) -> Self {
        Self { policy, diagnostics: Findings::default(), bans: Bans::default(), is_stale: false }
    }

    /// Parses a bundle as the built-in source does. `place` names it in diagnostics. It fails only
    /// if an error belongs to no one user or role.
    pub fn from_bundle(place: &str, bytes: &[u8]) -> Result<Self, SourceError> {
        Self::from_parsed(read_bundle(place, bytes, &mut Known::default()))
    }

    pub(super) fn from_parsed(parsed: Parsed) -> Result<Self, SourceError> {
        let Parsed { policy, diagnostics, bans } = parsed;
        match policy {
            Some(policy) => Ok(Self { policy, diagnostics, bans, is_stale: false }),
            None => Err(SourceError { bans, ..SourceError::invalid(diagnostics.to_vec()) }),
        }
    }

    /// Parses the YAML of one user, and adds the user and the findings. A user with errors is
    /// added as invalid, and a ban in it counts all the same. `place` names it in diagnostics.
    pub fn parse_user(&mut self, name: &str, place: &str, bytes: &[u8]) {
        self.add(PolicyFile::of_document(name, true, place, bytes));
    }

    /// The same for a role.
    pub fn parse_role(&mut self, name: &str, place: &str, bytes: &[u8]) {
        self.add(PolicyFile::of_document(name, false, place, bytes));
    }

    fn add(&mut self, file: PolicyFile) {
        file.add_to(&mut self.policy);
        self.bans.extend(&file.bans());
        self.diagnostics.extend(file.diagnostics);
    }

    /// Adds findings. With an error among them, the policy is served only under
    /// `--on-invalid deny`, so it must hold [`User::invalid`](crate::policy::User::invalid) for
    /// each user that could not be read. Otherwise only its disabled users and roles apply.
    #[must_use]
    pub fn with_diagnostics(mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Self {
        self.diagnostics.extend(diagnostics);
        self
    }

    /// The findings so far.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.diagnostics.as_slice()
    }

    /// The policy, unless there is an error among the findings.
    pub fn into_policy(self) -> Result<Policy, SourceError> {
        self.checked(false).map(|loaded| loaded.policy)
    }

    /// Fails on errors among the diagnostics, unless they are tolerated. The policy that it returns
    /// has every ban applied.
    pub(crate) fn checked(self, tolerates_errors: bool) -> Result<Self, SourceError> {
        if !tolerates_errors && self.diagnostics.has_errors() {
            let bans = self.bans_beyond(&Policy::new());
            return Err(SourceError { bans, ..SourceError::invalid(self.diagnostics.to_vec()) });
        }
        Ok(Self { policy: self.policy.with_bans(&self.bans), ..self })
    }

    /// The bans to add to the policy being served, if this one is rejected.
    pub(crate) fn bans_beyond(&self, served: &Policy) -> Bans {
        let mut bans = self.bans.clone();
        bans.extend(&Bans::beyond(served, &self.policy));
        bans
    }
}

/// No usable policy could be read. `?` converts any standard error into one.
#[derive(Clone, Debug)]
pub struct SourceError {
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Tells a source that is out of reach from one whose content is wrong.
    pub(crate) is_unreachable: bool,
    /// The bans that could be read despite the failure.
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

    pub(super) fn with_bans(mut self, bans: &Bans) -> Self {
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

impl fmt::Display for SourceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let errors = self.diagnostics.iter().filter(|found| found.is_error());
        f.write_str(&errors.map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}
