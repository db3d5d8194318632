//! An immutable policy that answers questions.

use super::{Policy, Question, Subject, index::Index, revision::Digests};

/// The answer to a question, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Decision {
    /// A grant matches. This is the only decision that allows.
    Granted,
    /// No grant of the user or its roles matches.
    NoMatchingGrant,
    /// The user is disabled.
    UserDisabled,
    /// The user's record could not be read.
    UserInvalid,
}

impl Decision {
    /// Whether to let the request through.
    pub fn is_allowed(self) -> bool {
        self == Self::Granted
    }
}

/// A policy compiled for look-up.
#[derive(Debug)]
pub struct Snapshot {
    policy: Policy,
    index: Index,
    digests: Digests,
    revision: String,
}

impl Snapshot {
    /// Compiles a policy.
    pub fn new(policy: Policy) -> Self {
        let mut digests = Digests::of_empty_policy();
        digests.update(&Policy::new(), &policy);
        Self { index: Index::new(&policy), revision: digests.revision(), digests, policy }
    }

    /// The snapshot of `policy`, compiling only what differs from this one.
    pub(crate) fn updated(&self, policy: Policy) -> Self {
        let mut digests = self.digests.clone();
        digests.update(&self.policy, &policy);
        let index = self.index.updated(&self.policy, &policy);
        Self { index, revision: digests.revision(), digests, policy }
    }

    /// Decides, with no lock, allocation or I/O.
    #[inline]
    pub fn decide(&self, subject: Subject<'_>, question: Question<'_>) -> Decision {
        self.index.decide(subject, question)
    }

    /// A hex digest of the users and roles. Equal policies have equal revisions.
    pub fn revision(&self) -> &str {
        &self.revision
    }

    /// The users and roles that it was compiled from.
    pub fn policy(&self) -> &Policy {
        &self.policy
    }
}
