//! `check`: one decision, with its explanation.

use serde_json::{Value, json};

use super::{
    Outcome, Sources,
    backend::BackendArgs,
    output::{self, names, permission_json},
    question::{QuestionArgs, SubjectArgs},
};
use crate::server::{
    answers::reason_name,
    proto::{self, Reason},
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

pub(super) fn run(args: Args, sources: &Sources) -> Outcome {
    let (resource, action) = args.question.into_parts();
    let request = proto::AuthorizeRequest {
        subject: Some(args.subject.into()),
        resource: Some(resource),
        action,
        explain: true,
    };
    let reply = args.backend.open(sources)?.authorize(request)?;
    output::print_as(
        args.backend.format,
        || explanation_lines(&reply).join("\n") + "\n",
        || decision_json(&reply),
    )?;
    Ok(reply.allowed.into())
}

/// The verdict, and then its evidence, indented.
pub(super) fn explanation_lines(reply: &proto::AuthorizeResponse) -> Vec<String> {
    let verdict = match reply.reason() {
        _ if reply.allowed => "allow",
        Reason::UserDisabled => "deny: the user is disabled",
        Reason::UserFileInvalid => "deny: the user's file has an error",
        _ => "deny: no grant matches",
    };
    let mut lines = vec![verdict.to_owned()];
    let Some(explanation) = &reply.explanation else { return lines };
    for grant in &explanation.grants {
        let resource = grant.resource.clone().unwrap_or_default();
        let what = if grant
            .sources
            .iter()
            .any(|source| explanation.all_permission_sources.contains(source))
        {
            "all_permission".to_owned()
        } else {
            format!(
                "{} on {}",
                names(&grant.actions),
                output::resource(&resource.r#type, &resource.repository, &resource.image)
            )
        };
        lines.push(format!("  {} grants {what}", names(&grant.sources)));
    }
    lines.dedup();
    if reply.reason() == Reason::NoMatchingGrant {
        if !explanation.user_has_file {
            lines.push("  the user has no file".to_owned());
        }
        let roles = [
            ("searched", &explanation.consulted_roles),
            ("disabled", &explanation.disabled_roles),
            ("not defined", &explanation.missing_roles),
            ("with errors", &explanation.invalid_roles),
        ];
        let roles = roles.into_iter().filter(|(_, roles)| !roles.is_empty());
        lines.extend(roles.map(|(state, roles)| format!("  roles {state}: {}", names(roles))));
    }
    lines
}

pub(super) fn decision_json(reply: &proto::AuthorizeResponse) -> Value {
    let explanation = reply.explanation.clone().unwrap_or_default();
    json!({
        "allowed": reply.allowed,
        "reason": reason_name(reply.reason()),
        "revision": reply.revision,
        "explanation": {
            "grants": explanation.grants.iter().map(permission_json).collect::<Vec<_>>(),
            "user_has_file": explanation.user_has_file,
            "consulted_roles": explanation.consulted_roles,
            "disabled_roles": explanation.disabled_roles,
            "missing_roles": explanation.missing_roles,
            "invalid_roles": explanation.invalid_roles,
            "all_permission_sources": explanation.all_permission_sources,
        },
    })
}
