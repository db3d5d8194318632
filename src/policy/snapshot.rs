//! An immutable policy that answers questions.

use std::sync::{Arc, OnceLock};

use moka::sync::Cache;

use super::{Name, Policy, Question, Subject, index::Index, listing::Listing, revision::Digests};

const LISTING_CACHE_BYTES: u64 = 16 << 20;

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
    /// By user and authentication type. No entry can outlive the policy that it came from.
    listings: OnceLock<Cache<(Name, Name), Arc<Listing>>>,
}

impl Snapshot {
    /// Compiles a policy.
    pub fn new(policy: Policy) -> Self {
        let mut digests = Digests::of_empty_policy();
        digests.update(&Policy::new(), &policy);
        Self {
            index: Index::new(&policy),
            revision: digests.revision(),
            digests,
            policy,
            listings: OnceLock::new(),
        }
    }

    /// The snapshot of `policy`, compiling only what differs from this one.
    pub(crate) fn updated(&self, policy: Policy) -> Self {
        let mut digests = self.digests.clone();
        digests.update(&self.policy, &policy);
        let index = self.index.updated(&self.policy, &policy);
        Self { index, revision: digests.revision(), digests, policy, listings: OnceLock::new() }
    }

    /// Decides, with no lock, allocation or I/O.
    #[inline]
    pub fn decide(&self, subject: Subject<'_>, question: Question<'_>) -> Decision {
        self.index.decide(subject, question)
    }

    /// Everything that a subject may do.
    pub(crate) fn listing(&self, subject: Subject<'_>) -> Arc<Listing> {
        let cache = self.listings.get_or_init(|| {
            let weigh = |(user, auth_type): &(Name, Name), listing: &Arc<Listing>| {
                u32::try_from(user.len() + auth_type.len() + listing.approximate_bytes())
                    .unwrap_or(u32::MAX)
            };
            Cache::builder().max_capacity(LISTING_CACHE_BYTES).weigher(weigh).build()
        });
        let key = (subject.user.into(), subject.auth_type.into());
        cache.get_with(key, || Arc::new(Listing::of(&self.policy, subject)))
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
