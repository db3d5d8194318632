//! An immutable policy that answers questions.

#[cfg(feature = "cli")]
use std::sync::Arc;

#[cfg(feature = "cli")]
use super::listing_cache::Listings;
use super::{
    Decision, Explanation, Name, Permission, Permissions, Policy, Question, Subject, Subjects,
    index::Index,
    listing::{self, Allowed, Listing, allowing},
    question::Filter,
    revision::Digests,
};

/// A policy compiled for look-up.
#[derive(Debug)]
pub struct Snapshot {
    policy: Policy,
    index: Index,
    digests: Digests,
    revision: String,
    #[cfg(feature = "cli")]
    listings: Listings,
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
            #[cfg(feature = "cli")]
            listings: Listings::default(),
        }
    }

    /// The snapshot of `policy`, compiling only what differs from this one.
    pub(crate) fn updated(&self, policy: Policy) -> Self {
        let mut digests = self.digests.clone();
        digests.update(&self.policy, &policy);
        let index = self.index.updated(&self.policy, &policy);
        Self {
            index,
            revision: digests.revision(),
            digests,
            policy,
            #[cfg(feature = "cli")]
            listings: Listings::default(),
        }
    }

    /// Decides, with no lock, allocation or I/O.
    #[inline]
    pub fn decide(&self, subject: Subject<'_>, question: Question<'_>) -> Decision {
        self.index.decide(subject, question)
    }

    /// The grants and roles behind a decision. It costs far more than deciding.
    pub fn explain(&self, subject: Subject<'_>, question: Question<'_>) -> Explanation {
        listing::explain(&self.policy, subject, question)
    }

    /// Everything that a subject may do.
    pub fn permissions(&self, subject: Subject<'_>) -> Permissions {
        let listing = Listing::of(&self.policy, subject, Filter::NONE);
        let permissions = listing.permissions.iter().map(Permission::from).collect();
        Permissions { permissions, ..listing.summary() }
    }

    /// Everyone who may do something, without the roles that a caller may supply.
    pub fn subjects(&self, question: Question<'_>) -> Subjects {
        let Allowed { users, auth_types } = self.allowed(question);
        let owned = |names: Vec<Name>| names.into_iter().map(String::from).collect();
        Subjects { users: owned(users), auth_types: owned(auth_types) }
    }

    fn allowed(&self, question: Question<'_>) -> Allowed {
        let is_allowed = |user: &&Name| self.decide(Subject::named(user), question).is_allowed();
        let users = self.policy.users.iter().map(|(name, _)| name);
        let mut users: Vec<_> = users.filter(is_allowed).cloned().collect();
        // The catalog yields sorted runs, which this sort merges.
        users.sort();

        let allows = |grants| allowing(grants, question).next().is_some();
        let defaults = self.policy.default_roles();
        let defaults = defaults.filter(|(_, role)| role.grants_in_effect().is_some_and(allows));
        let mut auth_types: Vec<_> = defaults.map(|(auth_type, _)| Name::new(auth_type)).collect();
        auth_types.sort_unstable();
        Allowed { users, auth_types }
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

/// Listings for paging, which are made once for all of their pages. `query` names the listing.
#[cfg(feature = "cli")]
impl Snapshot {
    pub(crate) fn paged_permissions(
        &self,
        query: &[&str],
        subject: Subject<'_>,
        filter: Filter<'_>,
    ) -> Arc<Listing> {
        let list = || Listing::of(&self.policy, subject, filter);
        self.listings.permissions.get(query, Listing::approximate_bytes, list)
    }

    pub(crate) fn paged_subjects(&self, query: &[&str], question: Question<'_>) -> Arc<Allowed> {
        self.listings.subjects.get(query, Allowed::approximate_bytes, || self.allowed(question))
    }
}
