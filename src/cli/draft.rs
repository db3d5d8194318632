//! `draft`: the least policy that allows what the logs show was used.

use std::path::PathBuf;

use super::{
    Answer, Failure, Outcome, Sources,
    diff::prose::place,
    logs::{self, EvidenceArgs, LOG_HELP},
    output::{self, name},
};
use crate::{
    evidence::{Holder, draft::Draft},
    format::{
        read::{Known, read_bundle},
        write,
    },
    policy::Target,
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[arg(required = true, value_name = "LOG", help = LOG_HELP)]
    logs: Vec<PathBuf>,
    #[command(flatten)]
    evidence: EvidenceArgs,
}

pub(super) fn run(args: &Args, sources: &Sources) -> Outcome {
    let snapshot = args.evidence.policy(sources)?;
    let log = args.evidence.read(&args.logs)?;
    let Draft { policy, wildcards } = Draft::of(&snapshot, &log);
    logs::warn(logs::doubts(&log.coverage).into_iter().chain(wildcards.iter().map(kept_wildcard)));
    let bundle = write::bundle(&policy);
    // Check that the bundle reads back the same, or it could allow more than the draft does.
    let read_back = read_bundle("the draft", bundle.as_bytes(), &mut Known::default());
    if read_back.policy != Some(policy) {
        return Err(Failure::new("the draft has a name or a size that a bundle cannot hold"));
    }
    output::report(read_back.diagnostics.as_slice());
    output::print(&bundle).map(|()| Answer::Yes)
}

fn kept_wildcard((holder, target): &(Holder, Target)) -> String {
    let (kind, holder) = holder.parts();
    format!(
        "the {kind} {} keeps a wildcard on {} ({}), since a request named `*` or a name that no grant can hold",
        name(holder),
        place(target),
        target.kind.name()
    )
}
