//! An immutable policy that answers questions.

use std::sync::Arc;

use super::{
    Decision, Explanation, Permission, Permissions, Policy, Question, Subject, Subjects,
    index::Index,
    listing::{self, Listing, allowing},
    listing_cache::ListingCache,
    revision::Digests,
};

/// A policy compiled for look-up.
#[derive(Debug)]
pub struct Snapshot {
    policy: Policy,
    index: Index,
    digests: Digests,
    revision: String,
    listings: ListingCache,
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
            listings: ListingCache::default(),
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
            listings: ListingCache::default(),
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
        let listing = self.listing(subject);
        let permissions = listing.permissions.iter().map(Permission::from).collect();
        Permissions { permissions, ..listing.summary() }
    }

    pub(crate) fn listing(&self, subject: Subject<'_>) -> Arc<Listing> {
        self.listings.get(subject, || Listing::of(&self.policy, subject))
    }

    /// Everyone who may do something, without the roles that a caller may vouch for.
    pub fn subjects(&self, question: Question<'_>) -> Subjects {
        let (users, auth_types) = self.allowed_names(question);
        let owned = |names: Vec<&str>| names.into_iter().map(str::to_owned).collect();
        Subjects { users: owned(users), auth_types: owned(auth_types) }
    }

    /// The two lists of [`Subjects`], in its order.
    pub(crate) fn allowed_names(&self, question: Question<'_>) -> (Vec<&str>, Vec<&str>) {
        let is_allowed = |user: &&str| self.decide(Subject::named(user), question).is_allowed();
        let users = self.policy.users.iter().map(|(name, _)| name.as_str());
        let mut users: Vec<_> = users.filter(is_allowed).collect();
        users.sort_unstable();

        let allows = |grants| allowing(grants, question).next().is_some();
        let defaults = self.policy.default_roles();
        let defaults = defaults.filter(|(_, role)| role.grants_in_effect().is_some_and(allows));
        let mut auth_types: Vec<_> = defaults.map(|(auth_type, _)| auth_type).collect();
        auth_types.sort_unstable();
        (users, auth_types)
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
