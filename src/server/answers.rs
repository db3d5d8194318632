//! Each RPC as a pure function of a request and a snapshot. The command line uses them too.

use prost::Message;
use tonic::Status;

use super::{
    paging::Page,
    proto::{self, MAX_MESSAGE_BYTES, Reason, batch_authorize_response},
};
use crate::{
    policy::{
        Decision, Filter, InvalidInput, Name, Question, Snapshot, State, Subject,
        listing::{AllowedSubjects, Permission, Standing},
    },
    reload,
    source::{Diagnostic, Severity},
    text::{prefix, printable, without_assigned_password},
};

/// With their texts cut short, this many always fit a message.
const MAX_LISTED_DIAGNOSTICS: usize = 500;
const MAX_DIAGNOSTIC_TEXT_BYTES: usize = 2048;

fn invalid(error: InvalidInput) -> Status {
    Status::invalid_argument(error.to_string())
}

pub(super) fn subject_fields(subject: Option<&proto::Subject>) -> (&str, &str) {
    subject.map_or(("", ""), |subject| (&subject.user, &subject.auth_type))
}

pub(super) fn resource_fields(resource: Option<&proto::Resource>) -> (&str, &str, &str) {
    resource
        .map_or(("", "", ""), |resource| (&resource.r#type, &resource.repository, &resource.image))
}

fn parse_subject(subject: Option<&proto::Subject>) -> Result<Subject<'_>, InvalidInput> {
    let (user, auth_type) = subject_fields(subject);
    Subject::new(user, auth_type)
}

fn parse_question<'a>(
    resource: Option<&'a proto::Resource>,
    action: &str,
) -> Result<Question<'a>, InvalidInput> {
    let (kind, repository, image) = resource_fields(resource);
    Question::new(kind, repository, image, action)
}

fn decide(
    snapshot: &Snapshot,
    request: &proto::AuthorizeRequest,
) -> Result<(Reason, Option<proto::Explanation>), InvalidInput> {
    let subject = parse_subject(request.subject.as_ref())?;
    let question = parse_question(request.resource.as_ref(), &request.action)?;
    let reason = match snapshot.decide(subject, question) {
        Decision::Granted => Reason::Granted,
        Decision::NoMatchingGrant => Reason::NoMatchingGrant,
        Decision::UserDisabled => Reason::UserDisabled,
        Decision::UserInvalid => Reason::UserFileInvalid,
    };
    Ok((reason, request.explain.then(|| explain(snapshot, subject, question))))
}

fn explain(
    snapshot: &Snapshot,
    subject: Subject<'_>,
    question: Question<'_>,
) -> proto::Explanation {
    let standing = Standing::of(snapshot.policy(), subject);
    proto::Explanation {
        grants: standing.matches(question).iter().map(permission).collect(),
        user_has_file: standing.user_state.is_some(),
        consulted_roles: strings(standing.roles_in(Some(State::Enabled))),
        disabled_roles: strings(standing.roles_in(Some(State::Disabled))),
        missing_roles: (standing.roles_in(None))
            .map(|role| without_assigned_password(role).into_owned())
            .collect(),
        invalid_roles: strings(standing.roles_in(Some(State::Invalid))),
        all_permission_sources: strings(standing.all_permission_sources()),
    }
}

pub(crate) fn authorize(
    snapshot: &Snapshot,
    request: &proto::AuthorizeRequest,
) -> Result<proto::AuthorizeResponse, Status> {
    let (reason, explanation) = decide(snapshot, request).map_err(invalid)?;
    Ok(proto::AuthorizeResponse {
        allowed: reason == Reason::Granted,
        reason: reason.into(),
        revision: snapshot.revision().to_owned(),
        explanation,
    })
}

pub(super) fn batch_authorize(
    snapshot: &Snapshot,
    requests: &[proto::AuthorizeRequest],
) -> Result<proto::BatchAuthorizeResponse, Status> {
    let mut response = proto::BatchAuthorizeResponse {
        results: Vec::with_capacity(requests.len()),
        revision: snapshot.revision().to_owned(),
    };
    let mut explanation_bytes = 0;
    for request in requests {
        let (reason, explanation, error) = match decide(snapshot, request) {
            Ok((reason, explanation)) => (reason, explanation, String::new()),
            Err(error) => (Reason::InvalidRequest, None, error.to_string()),
        };
        explanation_bytes += explanation.as_ref().map_or(0, Message::encoded_len);
        response.results.push(batch_authorize_response::Result {
            allowed: reason == Reason::Granted,
            reason: reason.into(),
            explanation,
            error,
        });
        if explanation_bytes > MAX_MESSAGE_BYTES {
            break;
        }
    }
    if explanation_bytes > 0 && response.encoded_len() > MAX_MESSAGE_BYTES {
        return Err(Status::resource_exhausted(
            "the explanations do not fit a 4 MiB reply; ask for fewer in one batch",
        ));
    }
    Ok(response)
}

pub(crate) fn list_permissions(
    snapshot: &Snapshot,
    request: &proto::ListPermissionsRequest,
) -> Result<proto::ListPermissionsResponse, Status> {
    let subject = parse_subject(request.subject.as_ref()).map_err(invalid)?;
    let (kind, repository, image) = resource_fields(request.filter.as_ref());
    let filter = Filter::new(kind, repository, image).map_err(invalid)?;
    let query = ["permissions", subject.user, subject.auth_type, kind, repository, image];
    let page = Page::new(snapshot.revision(), &query, request.page_size, &request.page_token)?;

    let listing = snapshot.listing(subject);
    let mut response = proto::ListPermissionsResponse {
        all_permission: listing.has_all_permission,
        roles: strings(listing.roles.iter()),
        disabled: listing.is_barred,
        revision: snapshot.revision().to_owned(),
        ..Default::default()
    };
    let kept = listing.permissions.iter().filter(|entry| filter.keeps(&entry.target));
    (response.permissions, response.next_page_token) =
        page.fill(response.encoded_len(), kept, permission, Message::encoded_len)?;
    Ok(response)
}

pub(crate) fn list_subjects(
    snapshot: &Snapshot,
    request: &proto::ListSubjectsRequest,
) -> Result<proto::ListSubjectsResponse, Status> {
    let question = parse_question(request.resource.as_ref(), &request.action).map_err(invalid)?;
    let query =
        ["subjects", question.kind.name(), question.repository, question.image, &request.action];
    let page = Page::new(snapshot.revision(), &query, request.page_size, &request.page_token)?;

    let AllowedSubjects { users, auth_types } = AllowedSubjects::of(snapshot, question);
    let mut response = proto::ListSubjectsResponse {
        revision: snapshot.revision().to_owned(),
        ..Default::default()
    };
    let names = auth_types.iter().chain(&users);
    let (mut names, next_page_token) =
        page.fill(response.encoded_len(), names, |name| (*name).to_owned(), String::len)?;
    response.users =
        names.split_off(auth_types.len().saturating_sub(page.offset()).min(names.len()));
    (response.auth_types, response.next_page_token) = (names, next_page_token);
    Ok(response)
}

pub(super) fn policy_status(status: &reload::Status) -> proto::PolicyStatus {
    let policy = status.snapshot.policy();
    let by_severity = [Severity::Error, Severity::Warning, Severity::Note].into_iter();
    let listed = by_severity.flat_map(|severity| {
        status.diagnostics.iter().filter(move |found| found.severity == severity)
    });
    proto::PolicyStatus {
        revision: status.snapshot.revision().to_owned(),
        stale: status.is_stale,
        loaded_at: Some(status.loaded_at.into()),
        user_count: policy.user_count() as u32,
        role_count: policy.role_count() as u32,
        diagnostics: listed.take(MAX_LISTED_DIAGNOSTICS).map(diagnostic).collect(),
        error_count: Diagnostic::count(&status.diagnostics, Severity::Error) as u32,
        warning_count: Diagnostic::count(&status.diagnostics, Severity::Warning) as u32,
    }
}

fn diagnostic(found: &Diagnostic) -> proto::Diagnostic {
    let bounded = |text: &str| prefix(&printable(text), MAX_DIAGNOSTIC_TEXT_BYTES).to_owned();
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

fn permission(Permission { target, actions, sources }: &Permission) -> proto::Permission {
    let resource = proto::Resource {
        r#type: target.kind.name().to_owned(),
        repository: target.repository.to_string(),
        image: target.image.to_string(),
    };
    proto::Permission {
        resource: Some(resource),
        actions: target.kind.action_names(*actions).map(str::to_owned).collect(),
        sources: strings(sources.iter()),
    }
}

fn strings<'a>(names: impl Iterator<Item = &'a Name>) -> Vec<String> {
    names.map(Name::to_string).collect()
}

/// `REASON_NO_MATCHING_GRANT` as `no_matching_grant`, for logs and JSON.
pub(crate) fn reason_name(reason: Reason) -> &'static str {
    match reason {
        Reason::Unspecified => "unspecified",
        Reason::Granted => "granted",
        Reason::NoMatchingGrant => "no_matching_grant",
        Reason::UserDisabled => "user_disabled",
        Reason::UserFileInvalid => "user_file_invalid",
        Reason::InvalidRequest => "invalid_request",
    }
}
