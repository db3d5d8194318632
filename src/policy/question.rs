//! Requests, checked once so that the evaluator only meets well-formed ones.

use std::collections::BTreeSet;

use super::{
    ANONYMOUS, Actions, InvalidInput, MAX_ROLES, PermissionType, Target, WILDCARD,
    input::{check_key, check_length},
};

/// A request as the caller sent it, not yet checked. A listing leaves some fields empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Request<'a> {
    pub(crate) user: &'a str,
    pub(crate) auth_type: &'a str,
    pub(crate) roles: &'a [String],
    pub(crate) permission_type: &'a str,
    pub(crate) repository: &'a str,
    pub(crate) image: &'a str,
    pub(crate) action: &'a str,
    pub(crate) explain: bool,
}

impl<'a> Request<'a> {
    #[inline]
    pub(crate) fn subject(&self) -> Result<Subject<'a>, InvalidInput> {
        Subject::new(self.user, self.auth_type)?.with_roles(self.roles)
    }

    #[inline]
    pub(crate) fn question(&self) -> Result<Question<'a>, InvalidInput> {
        Question::new(self.permission_type, self.repository, self.image, self.action)
    }

    pub(crate) fn filter(&self) -> Result<Filter<'a>, InvalidInput> {
        Filter::new(self.permission_type, self.repository, self.image)
    }
}

/// Who asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subject<'a> {
    pub(crate) user: &'a str,
    /// Empty when no default role applies.
    pub(crate) auth_type: &'a str,
    /// Those that the caller supplies; `None` for a request without a user, which gets none.
    roles: Option<&'a [String]>,
}

impl<'a> Subject<'a> {
    /// A request without credentials: the user `anonymous`, with no default role.
    pub const ANONYMOUS: Self = Self { user: ANONYMOUS, auth_type: "", roles: None };

    /// A user and how it signed in. An empty `user` is [`Subject::ANONYMOUS`].
    #[inline]
    pub fn new(user: &'a str, auth_type: &'a str) -> Result<Self, InvalidInput> {
        check_length("subject.user", user)?;
        check_length("subject.auth_type", auth_type)?;
        Ok(if user.is_empty() {
            Self::ANONYMOUS
        } else {
            Self { user, auth_type, roles: Some(&[]) }
        })
    }

    /// Sets the roles that the caller supplies, such as an identity provider's groups. They add
    /// to the user's own, and count for nothing in a request without a user.
    #[inline]
    pub fn with_roles(self, roles: &'a [String]) -> Result<Self, InvalidInput> {
        if roles.len() > MAX_ROLES {
            let problem = format!("has {} roles; a subject has at most 1,000", roles.len());
            return Err(InvalidInput::new("subject.roles", problem));
        }
        roles.iter().try_for_each(|role| check_length("subject.roles", role))?;
        Ok(Self { roles: self.roles.and(Some(roles)), ..self })
    }

    /// A user of the policy, with no default role and no roles from a caller.
    pub(super) fn named(user: &'a str) -> Self {
        Self { user, ..Self::ANONYMOUS }
    }

    pub(super) fn roles(self) -> &'a [String] {
        self.roles.unwrap_or_default()
    }

    /// The values that identify this subject.
    pub(crate) fn parts(self) -> impl Iterator<Item = &'a str> {
        let roles: BTreeSet<_> = self.roles().iter().map(String::as_str).collect();
        [self.user, self.auth_type].into_iter().chain(roles)
    }
}

/// One action on one resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Question<'a> {
    pub(crate) kind: PermissionType,
    pub(crate) repository: &'a str,
    pub(crate) image: &'a str,
    /// Any one of these allows the request.
    pub(crate) actions: Actions,
}

impl<'a> Question<'a> {
    /// Takes the fields of an `Authorize` request. A name that the type is not keyed by is empty.
    pub fn new(
        permission_type: &str,
        repository: &'a str,
        image: &'a str,
        action: &str,
    ) -> Result<Self, InvalidInput> {
        let kind = parse_type("resource.type", permission_type)?;
        check_key("resource.repository", repository, kind, kind.has_repository())?;
        check_key("resource.image", image, kind, kind.has_image())?;
        let actions = kind
            .satisfying(action)
            .ok_or_else(|| InvalidInput::unknown("action", action, kind.request_words()))?;
        Ok(Self { kind, repository, image, actions })
    }

    pub(crate) fn target(&self) -> Target {
        Target::new(self.kind, self.repository, self.image)
    }
}

/// Narrows a listing. An empty part keeps everything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Filter<'a> {
    kind: Option<PermissionType>,
    repository: &'a str,
    image: &'a str,
}

impl<'a> Filter<'a> {
    pub(super) const NONE: Self = Self { kind: None, repository: "", image: "" };

    fn new(kind: &str, repository: &'a str, image: &'a str) -> Result<Self, InvalidInput> {
        let kind = (!kind.is_empty()).then(|| parse_type("filter.type", kind)).transpose()?;
        let check = |field, name: &str, is_key: fn(PermissionType) -> bool| match kind {
            Some(kind) if !name.is_empty() => check_key(field, name, kind, is_key(kind)),
            _ => check_length(field, name),
        };
        check("filter.repository", repository, PermissionType::has_repository)?;
        check("filter.image", image, PermissionType::has_image)?;
        Ok(Self { kind, repository, image })
    }

    pub(super) fn keeps(&self, target: &Target) -> bool {
        let applies =
            |wanted: &str, name: &str| wanted.is_empty() || name == WILDCARD || name == wanted;
        self.kind.is_none_or(|kind| kind == target.kind)
            && applies(self.repository, &target.repository)
            && applies(self.image, &target.image)
    }
}

fn parse_type(field: &'static str, name: &str) -> Result<PermissionType, InvalidInput> {
    PermissionType::named(name)
        .ok_or_else(|| InvalidInput::unknown(field, name, PermissionType::names()))
}

impl std::str::FromStr for PermissionType {
    type Err = InvalidInput;

    /// Takes the name as spelt in policy files, in lower case.
    fn from_str(name: &str) -> Result<Self, InvalidInput> {
        parse_type("type", name)
    }
}
