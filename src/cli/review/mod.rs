//! `review`: who can do what, and what of it is used.

mod attention;
mod csv;
mod html;
mod json;
mod text;
mod words;

use std::path::PathBuf;

use super::{
    Answer, Outcome, Sources,
    logs::{self, EvidenceArgs, LOG_HELP},
    output,
};
use crate::{evidence::review::Review, format::write::without_passwords, policy::Snapshot};

#[derive(clap::Args)]
pub(super) struct Args {
    #[arg(value_name = "LOG", help = LOG_HELP)]
    logs: Vec<PathBuf>,
    #[command(flatten)]
    evidence: EvidenceArgs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    /// One row for each action that a user or role holds
    Csv,
    /// One page that needs no network
    Html,
}

pub(super) fn run(args: &Args, sources: &Sources) -> Outcome {
    let loaded = args.evidence.policy(sources)?;
    let log = (!args.logs.is_empty()).then(|| args.evidence.read(&args.logs)).transpose()?;
    let coverage = log.as_ref().map(|log| &log.coverage);
    logs::warn(coverage.into_iter().flat_map(logs::doubts));

    let shown = Snapshot::new(without_passwords(loaded.policy().clone()));
    let review = Review::of(&shown, log.as_ref());
    let json = || json::ReviewJson::of(&review, loaded.revision(), coverage);
    match args.format {
        Format::Text => text::print(&review, loaded.revision(), coverage),
        Format::Json => output::print_json(&json()),
        Format::Csv => csv::print(&review, coverage.is_some()),
        Format::Html => output::print(&html::page(&json())?),
    }?;
    Ok(Answer::Yes)
}
