//! `bundle`: a policy as one standard YAML file.

use super::{Answer, Failure, Outcome, Sources, output, sources::PathOrConfig};
use crate::format::{
    read::{Known, read_bundle},
    write,
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    policy: PathOrConfig,
}

pub(super) fn run(args: &Args, sources: &Sources) -> Outcome {
    match sources.load(args.policy.location()) {
        Ok(loaded) => {
            output::report(loaded.diagnostics());
            let policy = write::without_passwords(loaded.policy);
            let bundle = write::bundle(&policy);
            // A custom source can have names that would change meaning in a file, such as `\*`.
            if read_bundle("", bundle.as_bytes(), &mut Known::default()).policy != Some(policy) {
                return Err(Failure::new("the policy has a name that a bundle cannot hold"));
            }
            output::print(&bundle).map(|()| Answer::Yes)
        }
        Err(error) => output::refusal(error),
    }
}
