//! What a request needs the policy to allow.

use crate::{
    gateway::{Refusal, config::Mount},
    policy::{Name, PermissionType, Request},
};

pub(super) const UNKNOWN_METHOD: Refusal =
    Refusal::Unknown("this kind of mount does not support this method on this path");

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Need {
    One(Ask),
    /// Both, to take a blob from another image.
    BlobMount {
        push: Ask,
        source: Ask,
    },
    /// Credentials, and `base`. With `admits_anyone`, any user who is not disabled will do.
    SignIn {
        base: Ask,
        admits_anyone: bool,
    },
    /// `overwrite`; or `create`, if the upstream has nothing at `manifest`.
    Tag {
        create: Ask,
        overwrite: Ask,
        manifest: String,
    },
}

impl Need {
    /// What a Bearer challenge names. Clients keep a token for each scope.
    pub(in crate::gateway) fn docker_scope(&self, mount: &Mount) -> Option<String> {
        let (Self::One(ask) | Self::BlobMount { push: ask, .. } | Self::Tag { create: ask, .. }) =
            self
        else {
            return None;
        };
        let Ask { repository, image, action, .. } = ask;
        let actions = if *action == "pull" { "pull" } else { "pull,push" };
        Some(match mount.repository {
            _ if *action == "catalog" => "registry:catalog:*".to_owned(),
            Some(_) => format!("repository:{image}:{actions}"),
            None => format!("repository:{repository}/{image}:{actions}"),
        })
    }
}

/// A question without its subject.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ask {
    pub(in crate::gateway) kind: PermissionType,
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
        Self { kind, repository: repository.into(), image: image.into(), action }
    }

    /// As a request without credentials.
    pub(crate) fn request(&self) -> Request<'_> {
        self.asked_by(Request::default())
    }

    pub(in crate::gateway) fn asked_by<'a>(&'a self, subject: Request<'a>) -> Request<'a> {
        let Self { kind, repository, image, action } = self;
        Request { permission_type: kind.name(), repository, image, action, ..subject }
    }
}
