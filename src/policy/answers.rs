//! A decision, and the longer answers. In those, `*` as a repository or an image is the wildcard.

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

/// Actions that are granted on a resource.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Permission {
    /// As spelt in policy files, such as `adapter_basic_permissions`.
    pub permission_type: String,
    /// Empty if the type is not keyed by one.
    pub repository: String,
    /// Empty if the type is not keyed by one.
    pub image: String,
    /// Canonical names, with `*` spelt out.
    pub actions: Vec<String>,
    /// The users and roles that hold the grants, such as `users/kim` or `roles/default/github`.
    pub sources: Vec<String>,
}

/// The evidence for a decision.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The grants that allow the request, one for each source and resource.
    pub grants: Vec<Permission>,
    /// Whether the policy has an entry for the user.
    pub user_has_file: bool,
    /// The enabled roles that were searched, the default role included.
    pub consulted_roles: Vec<String>,
    /// The subject's roles that are disabled.
    pub disabled_roles: Vec<String>,
    /// The subject's roles that the policy does not define.
    pub missing_roles: Vec<String>,
    /// The subject's roles whose documents have errors.
    pub invalid_roles: Vec<String>,
    /// The sources among `grants` that hold `all_permission`.
    pub all_permission_sources: Vec<String>,
}

/// What a subject may do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Permissions {
    /// Merged by resource, and sorted by type, repository and image.
    pub permissions: Vec<Permission>,
    /// Whether it holds `all_permission`, which is also listed as a wildcard for each type.
    pub all_permission: bool,
    /// The enabled roles in effect, the default role included.
    pub roles: Vec<String>,
    /// Whether the user is denied everything, because it is disabled or its document is invalid.
    pub disabled: bool,
}

/// Who may do something. Both lists are sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subjects {
    /// Allowed by their own grants or listed roles. `anonymous` may be among them.
    pub users: Vec<String>,
    /// The authentication types whose default role allows it.
    pub auth_types: Vec<String>,
}
