//! `diff`: who gains and who loses which access.

mod json;
mod prose;

use std::path::{Path, PathBuf};

use super::{Outcome, Sources, output, sources::Location};
use crate::policy::diff::diff;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The policy before: a folder or bundle
    old: PathBuf,
    /// The policy after: a folder or bundle
    new: PathBuf,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    /// For a pull request's comment
    Markdown,
}

pub(super) fn run(args: &Args) -> Outcome {
    let load =
        |path: &Path| Sources::default().policy(Location { policy: Some(path), config: None });
    let groups = diff(&load(&args.old)?, &load(&args.new)?);
    match args.format {
        Format::Text => output::print(&prose::text(&groups)),
        Format::Json => output::print_json(&json::Report::of(&groups)),
        Format::Markdown => output::print(&prose::markdown(&groups)),
    }?;
    Ok(groups.is_empty().into())
}
