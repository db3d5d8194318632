//! `status`: what a running server is serving. It exits 1 if the policy or any credential is stale.

use std::time::SystemTime;

use serde_json::json;

use super::{
    Outcome,
    output::{self, diagnostic_json, name},
    remote::ServerArgs,
};
use crate::{
    format::{Diagnostic, Position, Severity},
    server::grpc::proto::{self, policy_service_client::PolicyServiceClient},
    text::count,
};

/// The last second that RFC 3339 can write.
const END_OF_YEAR_9999: i64 = 253_402_300_799;

pub(super) fn run(args: &ServerArgs) -> Outcome {
    let remote = args.connect()?;
    let reply = remote.call(proto::GetPolicyStatusRequest {}, async |channel, call| {
        PolicyServiceClient::new(channel).get_policy_status(call).await
    })?;
    let status = reply.status.unwrap_or_default();
    let diagnostics: Vec<_> = status.diagnostics.iter().map(diagnostic).collect();
    let credentials = reply.credentials;
    let is_stale = status.stale || credentials.iter().any(|credential| credential.stale);
    let loaded_at = status
        .loaded_at
        .filter(|time| (0..END_OF_YEAR_9999).contains(&time.seconds))
        .and_then(|time| SystemTime::try_from(time).ok());
    let loaded_at =
        humantime::format_rfc3339_seconds(loaded_at.unwrap_or(SystemTime::UNIX_EPOCH)).to_string();
    let text = || {
        output::report(&diagnostics);
        let about_credentials = credentials.iter().flat_map(|credential| &credential.diagnostics);
        output::report(&about_credentials.map(diagnostic).collect::<Vec<_>>());
        let (users, roles) =
            (count(status.user_count as usize, "user"), count(status.role_count as usize, "role"));
        let state = if status.stale { "stale" } else { "current" };
        let policy =
            format!("{users}, {roles}, revision {}, loaded {loaded_at}", name(&status.revision));
        let stale = credentials.iter().filter(|credential| credential.stale);
        let mut lines: Vec<_> =
            stale.map(|it| format!("stale: {} {}\n", name(&it.kind), name(&it.name))).collect();
        // A script may look only for the word `current`.
        let label = if is_stale && !status.stale { "policy" } else { state };
        lines.push(format!("{label}: {policy}\n"));
        lines.concat()
    };
    let json = || {
        json!({
            "revision": status.revision,
            "stale": is_stale,
            "policy_stale": status.stale,
            "loaded_at": loaded_at,
            "users": status.user_count,
            "roles": status.role_count,
            "errors": status.error_count,
            "warnings": status.warning_count,
            "diagnostics": diagnostics.iter().map(diagnostic_json).collect::<Vec<_>>(),
            "credentials": credentials.iter().map(credential_json).collect::<Vec<_>>(),
        })
    };
    output::print_as(args.format, text, json)?;
    Ok((!is_stale).into())
}

fn credential_json(credential: &proto::CredentialStatus) -> serde_json::Value {
    let diagnostics =
        credential.diagnostics.iter().map(|found| diagnostic_json(&diagnostic(found)));
    json!({
        "kind": credential.kind,
        "name": credential.name,
        "stale": credential.stale,
        "diagnostics": diagnostics.collect::<Vec<_>>(),
    })
}

fn diagnostic(found: &proto::Diagnostic) -> Diagnostic {
    let severity = match found.severity() {
        proto::Severity::Warning => Severity::Warning,
        proto::Severity::Note => Severity::Note,
        proto::Severity::Error | proto::Severity::Unspecified => Severity::Error,
    };
    let position = (found.line > 0).then_some(Position { line: found.line, column: found.column });
    Diagnostic { position, ..Diagnostic::new(severity, &found.file, &found.message) }
        .suggesting(Some(found.suggestion.as_str()).filter(|word| !word.is_empty()))
}
