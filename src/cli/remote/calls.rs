//! The RPCs that commands make, in the same types that a local policy answers with.

use tonic::{Code, Status};

use super::Remote;
use crate::{
    cli::output::Failure,
    policy::{Decision, Explanation, Permission, Permissions, Request, Subjects},
    server::grpc::proto::{self, Reason, policy_service_client::PolicyServiceClient},
    service::{Error, Page, PageRequest},
    text::with_cause,
};

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        match status.code() {
            Code::InvalidArgument => Self::new(status.message()),
            code => Self::new(format!(
                "the call failed ({code:?}): {}",
                with_cause(status.message(), &status)
            )),
        }
    }
}

/// Why a page could not be had.
pub(in crate::cli) enum PageError {
    PolicyChanged,
    Other(Failure),
}

impl From<Status> for PageError {
    fn from(status: Status) -> Self {
        if status.code() == Code::Aborted {
            Self::PolicyChanged
        } else {
            Self::Other(status.into())
        }
    }
}

impl From<Error> for PageError {
    fn from(error: Error) -> Self {
        Self::Other(Failure::new(error))
    }
}

fn subject(request: Request<'_>) -> Option<proto::Subject> {
    Some(proto::Subject {
        user: request.user.into(),
        auth_type: request.auth_type.into(),
        roles: request.roles.into(),
    })
}

fn resource(request: Request<'_>) -> Option<proto::Resource> {
    Some(proto::Resource {
        r#type: request.permission_type.into(),
        repository: request.repository.into(),
        image: request.image.into(),
    })
}

fn permission(proto::Permission { resource, actions, sources }: proto::Permission) -> Permission {
    let proto::Resource { r#type, repository, image } = resource.unwrap_or_default();
    Permission { permission_type: r#type, repository, image, actions, sources }
}

impl Remote {
    /// Also returns the revision.
    pub(in crate::cli) fn authorize(
        &self,
        request: Request<'_>,
    ) -> Result<(Decision, Explanation, String), Failure> {
        let message = proto::AuthorizeRequest {
            subject: subject(request),
            resource: resource(request),
            action: request.action.into(),
            explain: true,
        };
        let reply = self.call(message, async |channel, call| {
            PolicyServiceClient::new(channel).authorize(call).await
        })?;
        let decision = match reply.reason() {
            _ if reply.allowed => Decision::Granted,
            Reason::UserDisabled => Decision::UserDisabled,
            Reason::UserFileInvalid => Decision::UserInvalid,
            _ => Decision::NoMatchingGrant,
        };
        let why = reply.explanation.unwrap_or_default();
        let explanation = Explanation {
            grants: why.grants.into_iter().map(permission).collect(),
            user_has_file: why.user_has_file,
            consulted_roles: why.consulted_roles,
            disabled_roles: why.disabled_roles,
            missing_roles: why.missing_roles,
            invalid_roles: why.invalid_roles,
            all_permission_sources: why.all_permission_sources,
        };
        Ok((decision, explanation, reply.revision))
    }

    pub(in crate::cli) fn list_permissions(
        &self,
        request: Request<'_>,
        page: PageRequest<'_>,
    ) -> Result<Page<Permissions>, PageError> {
        let message = proto::ListPermissionsRequest {
            subject: subject(request),
            filter: resource(request),
            page_size: page.size,
            page_token: page.token.into(),
        };
        let reply = self.call(message, async |channel, call| {
            PolicyServiceClient::new(channel).list_permissions(call).await
        })?;
        let content = Permissions {
            permissions: reply.permissions.into_iter().map(permission).collect(),
            all_permission: reply.all_permission,
            roles: reply.roles,
            disabled: reply.disabled,
        };
        Ok(Page { content, revision: reply.revision, next_token: reply.next_page_token })
    }

    pub(in crate::cli) fn list_subjects(
        &self,
        request: Request<'_>,
        page: PageRequest<'_>,
    ) -> Result<Page<Subjects>, PageError> {
        let message = proto::ListSubjectsRequest {
            resource: resource(request),
            action: request.action.into(),
            page_size: page.size,
            page_token: page.token.into(),
        };
        let reply = self.call(message, async |channel, call| {
            PolicyServiceClient::new(channel).list_subjects(call).await
        })?;
        let content = Subjects { users: reply.users, auth_types: reply.auth_types };
        Ok(Page { content, revision: reply.revision, next_token: reply.next_page_token })
    }
}
