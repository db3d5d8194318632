//! `schema`: a JSON Schema for editors.

use super::{Answer, Outcome, output};
use crate::format::schema;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The kind of file
    kind: FileKind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FileKind {
    User,
    Role,
    Bundle,
    #[cfg(feature = "gateway")]
    Gateway,
}

pub(super) fn run(args: &Args) -> Outcome {
    let schema = match args.kind {
        FileKind::User => schema::user_file(),
        FileKind::Role => schema::role_file(),
        FileKind::Bundle => schema::bundle_file(),
        #[cfg(feature = "gateway")]
        FileKind::Gateway => crate::gateway::config::schema::gateway_file(),
    };
    output::print_json(&schema).map(|()| Answer::Yes)
}
