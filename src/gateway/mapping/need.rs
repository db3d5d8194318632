//! What a request needs the policy to allow.

use crate::{
    gateway::Refusal,
    policy::{Name, PermissionType, Request},
};

pub(super) const UNKNOWN_METHOD: Refusal =
    Refusal::Unknown("the mount's kind has no such method for this path");

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// Every one of these.
    All(Vec<Ask>),
    /// Credentials, and `base`. With `admits_anyone`, any user who is not disabled will do.
    SignIn { base: Ask, admits_anyone: bool },
    /// `overwrite`; or `create`, if the upstream has nothing at `manifest`.
    Tag { create: Ask, overwrite: Ask, manifest: String },
}

/// A question without its subject.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ask {
    permission_type: &'static str,
    repository: Name,
    image: Name,
    action: &'static str,
}

impl Ask {
    pub(super) fn new(
        kind: PermissionType,
        repository: &str,
        image: &str,
        action: &'static str,
    ) -> Self {
        Self {
            permission_type: kind.name(),
            repository: repository.into(),
            image: image.into(),
            action,
        }
    }

    /// As a request without credentials.
    pub(crate) fn request(&self) -> Request<'_> {
        let Self { permission_type, repository, image, action } = self;
        Request { permission_type, repository, image, action, ..Request::default() }
    }
}
