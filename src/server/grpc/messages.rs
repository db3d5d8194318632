//! Between protobuf messages and the service's own types.

use tonic::Status;

use super::proto::{self, Reason, batch_authorize_response};
use crate::{
    format::{Diagnostic, Severity},
    policy::{Decision, Explanation, InvalidInput, Permission, Request},
    reload::{self, secrets::Condition},
    service::{self, answers::Answer},
    text::{prefix, printable},
};

/// With their texts cut short, this many always fit a message.
const MAX_LISTED_DIAGNOSTICS: usize = 500;
const MAX_CREDENTIAL_DIAGNOSTICS: usize = 100;
const MAX_DIAGNOSTIC_TEXT_BYTES: usize = 2048;

#[inline]
pub(super) fn request<'a>(
    subject: Option<&'a proto::Subject>,
    resource: Option<&'a proto::Resource>,
    action: &'a str,
) -> Request<'a> {
    let mut request = Request { action, ..Request::default() };
    if let Some(proto::Subject { user, auth_type, roles }) = subject {
        (request.user, request.auth_type, request.roles) = (user, auth_type, roles);
    }
    if let Some(proto::Resource { r#type, repository, image }) = resource {
        (request.permission_type, request.repository, request.image) = (r#type, repository, image);
    }
    request
}

impl<'a> From<&'a proto::AuthorizeRequest> for Request<'a> {
    #[inline]
    fn from(message: &'a proto::AuthorizeRequest) -> Self {
        let proto::AuthorizeRequest { subject, resource, action, explain } = message;
        Self { explain: *explain, ..request(subject.as_ref(), resource.as_ref(), action) }
    }
}

impl From<service::Error> for Status {
    fn from(error: service::Error) -> Self {
        let status = match error {
            service::Error::Invalid(_) => Self::invalid_argument,
            service::Error::PolicyChanged => Self::aborted,
            service::Error::TooLarge(_) => Self::resource_exhausted,
            service::Error::Busy => Self::unavailable,
            service::Error::Expired => Self::deadline_exceeded,
            service::Error::Internal => Self::internal,
        };
        status(error.to_string())
    }
}

#[inline]
pub(super) fn result(answer: Result<Answer, InvalidInput>) -> batch_authorize_response::Result {
    let (reason, evidence, error) = match answer {
        Ok(answer) => (reason(answer.decision), answer.explanation, String::new()),
        Err(error) => (Reason::InvalidRequest, None, error.to_string()),
    };
    batch_authorize_response::Result {
        allowed: reason == Reason::Granted,
        reason: reason.into(),
        explanation: evidence.map(|evidence| explanation(*evidence)),
        error,
    }
}

fn reason(decision: Decision) -> Reason {
    match decision {
        Decision::Granted => Reason::Granted,
        Decision::NoMatchingGrant => Reason::NoMatchingGrant,
        Decision::UserDisabled => Reason::UserDisabled,
        Decision::UserInvalid => Reason::UserFileInvalid,
    }
}

fn explanation(explanation: Explanation) -> proto::Explanation {
    proto::Explanation {
        grants: explanation.grants.into_iter().map(permission).collect(),
        user_has_file: explanation.user_has_file,
        consulted_roles: explanation.consulted_roles,
        disabled_roles: explanation.disabled_roles,
        missing_roles: explanation.missing_roles,
        invalid_roles: explanation.invalid_roles,
        all_permission_sources: explanation.all_permission_sources,
    }
}

pub(super) fn permission(permission: Permission) -> proto::Permission {
    let Permission { permission_type, repository, image, actions, sources } = permission;
    let resource = Some(proto::Resource { r#type: permission_type, repository, image });
    proto::Permission { resource, actions, sources }
}

pub(super) fn policy_status(status: &reload::Status) -> proto::PolicyStatus {
    let policy = status.snapshot.policy();
    let by_severity = [Severity::Error, Severity::Warning, Severity::Note].into_iter();
    let listed = by_severity.flat_map(|severity| status.diagnostics.with_severity(severity));
    proto::PolicyStatus {
        revision: status.snapshot.revision().to_owned(),
        stale: status.is_stale,
        loaded_at: Some(status.loaded_at.into()),
        user_count: policy.user_count() as u32,
        role_count: policy.role_count() as u32,
        diagnostics: listed.take(MAX_LISTED_DIAGNOSTICS).map(diagnostic).collect(),
        error_count: status.diagnostics.count(Severity::Error) as u32,
        warning_count: status.diagnostics.count(Severity::Warning) as u32,
    }
}

pub(super) fn credential_statuses(mut conditions: Vec<Condition>) -> Vec<proto::CredentialStatus> {
    conditions.sort_by_key(|condition| !condition.is_stale());
    let with_findings = conditions.iter().filter(|it| !it.diagnostics.is_empty()).count();
    let share = (MAX_CREDENTIAL_DIAGNOSTICS / with_findings.max(1)).max(1);
    let status = |(at, condition): (usize, &Condition)| {
        let listed = condition.diagnostics.iter().take(share);
        let listed = listed.filter(|_| share > 1 || at < MAX_CREDENTIAL_DIAGNOSTICS);
        proto::CredentialStatus {
            kind: condition.kind.label().to_owned(),
            name: bounded(&condition.name),
            stale: condition.is_stale(),
            diagnostics: listed.map(diagnostic).collect(),
        }
    };
    conditions.iter().enumerate().map(status).collect()
}

fn bounded(text: &str) -> String {
    prefix(&printable(text), MAX_DIAGNOSTIC_TEXT_BYTES).to_owned()
}

fn diagnostic(found: &Diagnostic) -> proto::Diagnostic {
    let severity = match found.severity {
        Severity::Error => proto::Severity::Error,
        Severity::Warning => proto::Severity::Warning,
        Severity::Note => proto::Severity::Note,
    };
    proto::Diagnostic {
        severity: severity.into(),
        file: bounded(&found.file),
        line: found.position.map_or(0, |at| at.line),
        column: found.position.map_or(0, |at| at.column),
        message: bounded(&found.message),
        suggestion: bounded(found.suggestion.as_deref().unwrap_or_default()),
    }
}
