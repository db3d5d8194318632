//! `bundle`: a policy as one standard YAML file.

use super::{Answer, Outcome, Sources, output, sources::PathOrConfig};
use crate::source::write;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    policy: PathOrConfig,
}

pub(super) fn run(args: &Args, sources: &Sources) -> Outcome {
    match sources.load(args.policy.location()) {
        Ok(loaded) => {
            output::report(&loaded.diagnostics);
            output::print(&write::bundle(&loaded.policy)).map(|()| Answer::Yes)
        }
        Err(error) => output::refusal(error),
    }
}
