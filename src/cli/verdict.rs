//! A decision and its evidence, as text and as JSON.

use serde_json::{Value, json};

use super::{
    backend::Verdict,
    output::{self, names, permission_json},
};
use crate::{policy::Decision, telemetry::reason_name};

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
            lines.push(
                "  the policy has no file for this user (anonymous, if no user is given)"
                    .to_owned(),
            );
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
