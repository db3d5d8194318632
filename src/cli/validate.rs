//! `validate`: the diagnostics of the loader that `serve` uses.

use serde_json::json;

use super::{
    Outcome, Sources,
    output::{self, Format, diagnostic_json},
    sources::PathOrConfig,
};
use crate::{
    policy::Snapshot,
    source::{Diagnostic, Severity, SourceError},
    text::count,
};

const FILES: &[&str] = &[
    "path",
    "policy",
    "config",
    #[cfg(feature = "gateway")]
    "gateway",
];

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("files").required(true).multiple(true).args(FILES)))]
#[command(mut_group("PathOrConfig", |group| group.required(false)))]
pub(super) struct Args {
    #[command(flatten)]
    policy: PathOrConfig,
    /// Check this gateway file and the files that it names; the policy is then optional
    #[cfg(feature = "gateway")]
    #[arg(long, value_name = "FILE")]
    gateway: Option<std::path::PathBuf>,
    /// Fail on warnings too
    #[arg(long)]
    strict: bool,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(super) fn run(args: &Args, sources: &Sources) -> Outcome {
    let (location, mut diagnostics) = (args.policy.location(), Vec::new());
    let mut snapshot = None;
    if location.policy.or(location.config).is_some() {
        match sources.load(location) {
            Ok(loaded) => {
                (snapshot, diagnostics) =
                    (Some(Snapshot::new(loaded.policy)), loaded.diagnostics.to_vec())
            }
            Err(error) => diagnostics = findings(error)?,
        }
    }
    let mut counts: Vec<_> = (snapshot.iter().map(Snapshot::policy))
        .flat_map(|policy| [count(policy.user_count(), "user"), count(policy.role_count(), "role")])
        .collect();
    #[cfg(feature = "gateway")]
    if let Some(file) = &args.gateway {
        counts.push(count(check_gateway(file, &mut diagnostics)?, "mount"));
    }
    let errors = Diagnostic::count(&diagnostics, Severity::Error);
    let warnings = Diagnostic::count(&diagnostics, Severity::Warning);
    let is_valid = errors == 0 && (!args.strict || warnings == 0);
    counts.push(count(warnings, "warning"));
    counts.extend(snapshot.iter().map(|snapshot| format!("revision {}", snapshot.revision())));
    let text = || {
        output::report(&diagnostics);
        if is_valid {
            format!("valid: {}\n", counts.join(", "))
        } else {
            format!("invalid: {}, {}\n", count(errors, "error"), count(warnings, "warning"))
        }
    };
    let json = || {
        json!({
            "valid": is_valid,
            "revision": snapshot.as_ref().map(Snapshot::revision),
            "users": snapshot.as_ref().map(|snapshot| snapshot.policy().user_count()),
            "roles": snapshot.as_ref().map(|snapshot| snapshot.policy().role_count()),
            "errors": errors,
            "warnings": warnings,
            "diagnostics": diagnostics.iter().map(diagnostic_json).collect::<Vec<_>>(),
        })
    };
    output::print_as(args.format, text, json)?;
    Ok(is_valid.into())
}

/// The diagnostics of invalid content. A source that cannot be read stays an error.
fn findings(error: SourceError) -> Result<Vec<Diagnostic>, SourceError> {
    if error.is_unreachable { Err(error) } else { Ok(error.diagnostics) }
}

/// Returns how many mounts it has.
#[cfg(feature = "gateway")]
fn check_gateway(
    file: &std::path::Path,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<usize, SourceError> {
    use crate::gateway::{config::Config, identity};

    match Config::read(file) {
        Ok(config) => {
            diagnostics.extend(config.warnings);
            diagnostics.extend(identity::check_files(&config.identities));
            Ok(config.mounts.len())
        }
        Err(error) => {
            diagnostics.extend(findings(error)?);
            Ok(0)
        }
    }
}
