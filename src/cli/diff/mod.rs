//! `diff`: who gains and who loses which access.

mod json;
pub(super) mod markdown;
pub(super) mod prose;

use std::path::{Path, PathBuf};

use super::{Outcome, Sources, output, sources::Location};
use crate::{
    format::Diagnostic,
    policy::diff::{diff, unlisted_changed_roles},
    text::quote,
};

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
pub(super) enum Format {
    #[default]
    Text,
    Json,
    /// For a pull request's comment
    Markdown,
}

pub(super) fn run(args: &Args) -> Outcome {
    let load =
        |path: &Path| Sources::default().policy(Location { policy: Some(path), config: None });
    let (old, new) = (load(&args.old)?, load(&args.new)?);
    let groups = diff(&old, &new);
    let warn = |role| {
        let message = format!(
            "the role {} has changed, and no user lists it; users who get it from a registry are not shown",
            quote(role)
        );
        Diagnostic::warning("", message)
    };
    output::report(&unlisted_changed_roles(&old, &new).into_iter().map(warn).collect::<Vec<_>>());
    match args.format {
        Format::Text => output::print(&prose::text(&groups)),
        Format::Json => output::print_json(&json::Differences::of(&groups)),
        Format::Markdown => output::print(&prose::markdown(&groups)),
    }?;
    Ok(groups.is_empty().into())
}
