//! `check`: one decision, with its explanation.

use serde_json::{Value, json};

use super::{
    Outcome, Sources,
    backend::{BackendArgs, Verdict},
    output::{self, names, permission_json},
    question::{QuestionArgs, SubjectArgs},
};
use crate::{policy::Decision, telemetry::reason_name};

#[derive(clap::Args)]
#[cfg_attr(feature = "gateway", command(mut_arg("action", |flag| flag.required(false).required_unless_present("request"))))]
pub(super) struct Args {
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    question: QuestionArgs,
    #[cfg(feature = "gateway")]
    #[command(flatten)]
    through_gateway: super::check_request::Args,
    #[command(flatten)]
    backend: BackendArgs,
}

pub(super) fn run(args: Args, sources: &Sources) -> Outcome {
    #[cfg(feature = "gateway")]
    if let Some(request) = args.through_gateway.given() {
        let subject = args.subject.asking(Default::default());
        return super::check_request::run(
            request,
            subject,
            &args.backend.open(sources)?,
            args.backend.format,
        );
    }
    let reply =
        args.backend.open(sources)?.authorize(args.subject.asking(args.question.request()))?;
    output::print_as(
        args.backend.format,
        || explanation_lines(&reply).join("\n") + "\n",
        || decision_json(&reply),
    )?;
    Ok(reply.decision.is_allowed().into())
}

/// The verdict, and then its evidence, indented.
pub(super) fn explanation_lines(reply: &Verdict) -> Vec<String> {
    let verdict = match reply.decision {
        Decision::Granted => "allow",
        Decision::UserDisabled => "deny: the user is disabled",
        Decision::UserInvalid => "deny: the user's file has an error",
        Decision::NoMatchingGrant => "deny: no grant matches",
    };
    let mut lines = vec![verdict.to_owned()];
    let explanation = &reply.explanation;
    for grant in &explanation.grants {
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
                output::resource(&grant.permission_type, &grant.repository, &grant.image)
            )
        };
        lines.push(format!("  {} grants {what}", names(&grant.sources)));
    }
    lines.dedup();
    if reply.decision == Decision::NoMatchingGrant {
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

pub(super) fn decision_json(reply: &Verdict) -> Value {
    let explanation = &reply.explanation;
    json!({
        "allowed": reply.decision.is_allowed(),
        "reason": reason_name(reply.decision),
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
