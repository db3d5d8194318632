//! `validate`: the diagnostics of the loader that `serve` uses.

use serde_json::json;

use super::{
    Outcome, Sources,
    output::{self, Format, diagnostic_json},
    sources::PathOrConfig,
};
use crate::{
    policy::Snapshot,
    source::{Diagnostic, Severity},
    text::count,
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    policy: PathOrConfig,
    /// Fail on warnings too
    #[arg(long)]
    strict: bool,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(super) fn run(args: &Args, sources: &Sources) -> Outcome {
    let (snapshot, diagnostics) = match sources.load(args.policy.location()) {
        Ok(loaded) => (Some(Snapshot::new(loaded.policy)), loaded.diagnostics),
        Err(error) if error.is_unreachable => return Err(error.into()),
        Err(error) => (None, error.diagnostics),
    };
    let errors = Diagnostic::count(&diagnostics, Severity::Error);
    let warnings = Diagnostic::count(&diagnostics, Severity::Warning);
    let passed = snapshot.as_ref().filter(|_| !args.strict || warnings == 0);
    let text = || {
        output::report(&diagnostics);
        let Some(snapshot) = passed else {
            return format!(
                "invalid: {}, {}\n",
                count(errors, "error"),
                count(warnings, "warning")
            );
        };
        let (users, roles) = (
            count(snapshot.policy().user_count(), "user"),
            count(snapshot.policy().role_count(), "role"),
        );
        format!(
            "valid: {users}, {roles}, {}, revision {}\n",
            count(warnings, "warning"),
            snapshot.revision()
        )
    };
    let json = || {
        json!({
            "valid": passed.is_some(),
            "revision": snapshot.as_ref().map(Snapshot::revision),
            "users": snapshot.as_ref().map(|snapshot| snapshot.policy().user_count()),
            "roles": snapshot.as_ref().map(|snapshot| snapshot.policy().role_count()),
            "errors": errors,
            "warnings": warnings,
            "diagnostics": diagnostics.iter().map(diagnostic_json).collect::<Vec<_>>(),
        })
    };
    output::print_as(args.format, text, json)?;
    Ok(passed.is_some().into())
}
