//! Users and roles as a source hands them over.

use std::sync::Arc;

use super::{DEFAULT_ROLE_PREFIX, Grants, Name, catalog::Catalog};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum State {
    #[default]
    Enabled,
    Disabled,
    /// Its file has an error, so it is treated as disabled.
    Invalid,
}

impl State {
    fn from_enabled(enabled: bool) -> Self {
        if enabled { Self::Enabled } else { Self::Disabled }
    }
}

/// A user's own grants and the roles that it lists.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct User {
    pub(crate) state: State,
    /// Sorted and distinct.
    pub(crate) roles: Vec<Name>,
    pub(crate) grants: Grants,
}

impl User {
    /// An enabled user with no roles and no grants.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stands in for a user whose record cannot be read. It is denied everything, whereas a user
    /// left out of the policy would still get its default role.
    pub fn invalid() -> Self {
        Self { state: State::Invalid, ..Self::default() }
    }

    /// A disabled user is denied everything, default role included.
    #[must_use]
    pub fn with_enabled(self, enabled: bool) -> Self {
        Self { state: State::from_enabled(enabled), ..self }
    }

    /// Adds roles. One that the policy does not define grants nothing.
    #[must_use]
    pub fn with_roles(mut self, roles: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.roles.extend(roles.into_iter().map(Name::new));
        self.roles.sort_unstable();
        self.roles.dedup();
        self.roles.shrink_to_fit();
        self
    }

    /// Replaces the user's own grants.
    #[must_use]
    pub fn with_grants(self, grants: Grants) -> Self {
        Self { grants, ..self }
    }
}

/// Grants that users share.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Role {
    pub(crate) state: State,
    pub(crate) grants: Grants,
}

impl Role {
    /// An enabled role with no grants.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stands in for a role whose record cannot be read. It grants nothing.
    pub fn invalid() -> Self {
        Self { state: State::Invalid, ..Self::default() }
    }

    /// A disabled role grants nothing.
    #[must_use]
    pub fn with_enabled(self, enabled: bool) -> Self {
        Self { state: State::from_enabled(enabled), ..self }
    }

    /// Replaces the role's grants.
    #[must_use]
    pub fn with_grants(self, grants: Grants) -> Self {
        Self { grants, ..self }
    }

    pub(crate) fn grants_in_effect(&self) -> Option<&Grants> {
        (self.state == State::Enabled).then_some(&self.grants)
    }
}

/// Users and roles by name. A clone is cheap, and shares whatever neither copy changes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    pub(crate) users: Catalog<User>,
    pub(crate) roles: Catalog<Role>,
}

impl Policy {
    /// A policy that denies everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds or replaces a user. The user `anonymous` stands for requests without credentials.
    pub fn set_user(&mut self, name: &str, user: User) {
        self.users.insert(name.into(), Arc::new(user));
    }

    /// Adds or replaces a role. `default/AUTH_TYPE` applies to every user who signs in that way.
    pub fn set_role(&mut self, name: &str, role: Role) {
        self.roles.insert(name.into(), Arc::new(role));
    }

    /// Removes a user, who from then on has only a default role.
    pub fn remove_user(&mut self, name: &str) {
        self.users.remove(name);
    }

    /// Removes a role.
    pub fn remove_role(&mut self, name: &str) {
        self.roles.remove(name);
    }

    /// How many users it has.
    pub fn user_count(&self) -> usize {
        self.users.len()
    }

    /// How many roles it has, default roles included.
    pub fn role_count(&self) -> usize {
        self.roles.len()
    }

    /// Each authentication type that has a default role, in no useful order.
    pub(crate) fn default_roles(&self) -> impl Iterator<Item = (&str, &Role)> {
        self.roles.iter().filter_map(|(name, role)| Some((auth_type_of(name)?, role)))
    }
}

/// The authentication type that a role is the default for.
pub(crate) fn auth_type_of(role: &str) -> Option<&str> {
    role.strip_prefix(DEFAULT_ROLE_PREFIX).filter(|auth_type| !auth_type.is_empty())
}

pub(crate) fn default_role_of(auth_type: &str) -> Option<Name> {
    (!auth_type.is_empty()).then(|| smol_str::format_smolstr!("{DEFAULT_ROLE_PREFIX}{auth_type}"))
}
