//! `check`: one decision, with its explanation.

use super::{
    Outcome, Sources,
    backend::BackendArgs,
    output,
    question::{QuestionArgs, SubjectArgs},
    verdict::{decision_json, explanation_lines},
};

#[derive(clap::Args)]
#[cfg_attr(feature = "gateway", command(mut_arg("action", |flag| flag.required(false).required_unless_present("request"))))]
pub(super) struct Args {
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    question: QuestionArgs,
    #[cfg(feature = "gateway")]
    #[command(flatten)]
    through_gateway: super::check_request::Args,
    #[command(flatten)]
    backend: BackendArgs,
}

pub(super) fn run(args: Args, sources: &Sources) -> Outcome {
    #[cfg(feature = "gateway")]
    if let Some(request) = args.through_gateway.given() {
        let subject = args.subject.asking(Default::default());
        return super::check_request::run(
            request,
            subject,
            &args.backend.open(sources)?,
            args.backend.format,
        );
    }
    let reply =
        args.backend.open(sources)?.authorize(args.subject.asking(args.question.request()))?;
    output::print_as(
        args.backend.format,
        || explanation_lines(&reply).join("\n") + "\n",
        || decision_json(&reply),
    )?;
    Ok(reply.decision.is_allowed().into())
}
