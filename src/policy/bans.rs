//! Users and roles that are switched off, apart from whatever else their documents say.

use std::collections::BTreeSet;

use super::{Name, Policy, State, User};

/// A set of bans. They only take access away, so they apply even when the rest of a load cannot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bans {
    pub(crate) users: BTreeSet<Name>,
    pub(crate) roles: BTreeSet<Name>,
}

impl Bans {
    /// Every disabled user and role of a policy.
    pub(crate) fn of(policy: &Policy) -> Self {
        Self::beyond(&Policy::new(), policy)
    }

    /// The disabled users and roles of `policy`, except those that are unchanged from `known`.
    pub(crate) fn beyond(known: &Policy, policy: &Policy) -> Self {
        let users =
            policy.users.changes(&known.users).map(|(name, user)| (name, user.map(|it| it.state)));
        let roles =
            policy.roles.changes(&known.roles).map(|(name, role)| (name, role.map(|it| it.state)));
        let banned =
            |(name, state): (&Name, _)| (state == Some(State::Disabled)).then(|| name.clone());
        Self {
            users: users.filter_map(banned).collect(),
            roles: roles.filter_map(banned).collect(),
        }
    }

    pub(crate) fn insert(&mut self, name: &str, is_user: bool) {
        if is_user { &mut self.users } else { &mut self.roles }.insert(name.into());
    }

    pub(crate) fn remove(&mut self, name: &str, is_user: bool) {
        if is_user { &mut self.users } else { &mut self.roles }.remove(name);
    }

    pub(crate) fn extend(&mut self, other: &Self) {
        self.users.extend(other.users.iter().cloned());
        self.roles.extend(other.roles.iter().cloned());
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.users.is_empty() && self.roles.is_empty()
    }
}

impl Policy {
    /// Applies the bans. A banned user with no document gets a disabled one, or it would keep its
    /// default role.
    #[must_use]
    pub(crate) fn with_bans(mut self, bans: &Bans) -> Self {
        for name in &bans.users {
            match self.users.get(name) {
                Some(User { state: State::Disabled | State::Invalid, .. }) => {}
                user => self.set_user(name, user.cloned().unwrap_or_default().with_enabled(false)),
            }
        }
        for name in &bans.roles {
            if let Some(role) = self.roles.get(name).filter(|role| role.state == State::Enabled) {
                self.set_role(name, role.clone().with_enabled(false));
            }
        }
        self
    }
}
