//! `replay`: the logged requests that a policy would answer differently.

mod json;
mod prose;

use std::path::PathBuf;

use super::{
    Outcome, Sources,
    diff::Format,
    logs::{self, EvidenceArgs, LOG_HELP},
    output,
};
use crate::evidence::replay::Changes;

#[derive(clap::Args)]
pub(super) struct Args {
    #[arg(required = true, value_name = "LOG", help = LOG_HELP)]
    logs: Vec<PathBuf>,
    #[command(flatten)]
    evidence: EvidenceArgs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(super) fn run(args: &Args, sources: &Sources) -> Outcome {
    let snapshot = args.evidence.policy(sources)?;
    let log = args.evidence.read(&args.logs)?;
    logs::warn(logs::gaps(&log.coverage, output::name));
    let changes = Changes::of(&snapshot, &log);
    match args.format {
        Format::Text => output::print(&prose::text(&changes)),
        Format::Json => output::print_json(&json::Replay::of(&changes, &log.coverage)),
        Format::Markdown => output::print(&prose::markdown(&changes, &log.coverage)),
    }?;
    Ok(changes.is_empty().into())
}
