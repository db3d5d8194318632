//! `who-can`: who may do an action.

use serde_json::json;

use super::{
    Answer, Outcome, Sources,
    backend::BackendArgs,
    output::{self, name, table},
    question::QuestionArgs,
};
use crate::{
    policy::{ANONYMOUS, Subjects},
    service::Page,
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

pub(super) fn run(args: Args, sources: &Sources) -> Outcome {
    let Page { content: subjects, revision, .. } =
        args.backend.open(sources)?.list_subjects(args.question.request())?;
    let json = || json!({ "users": subjects.users, "auth_types": subjects.auth_types, "revision": revision });
    output::print_as(args.backend.format, || text(&subjects), json)?;
    Ok(Answer::Yes)
}

fn text(subjects: &Subjects) -> String {
    let row = |kind: &str, who: String| [kind.to_owned(), who];
    let (anonymous, named): (Vec<_>, Vec<_>) =
        subjects.users.iter().partition(|user| *user == ANONYMOUS);
    let rows: Vec<_> =
        (anonymous.iter().map(|_| row("anonymous", "anyone without credentials".to_owned())))
            .chain(subjects.auth_types.iter().map(|auth_type| {
                row("default role", format!("any {} user who is not disabled", name(auth_type)))
            }))
            .chain(named.iter().map(|user| row("user", name(user))))
            .collect();
    if rows.is_empty() { "nobody\n".to_owned() } else { table(["KIND", "WHO"], rows) }
}
