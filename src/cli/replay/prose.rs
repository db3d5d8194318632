//! A replay for people: as text, or as Markdown.

use std::fmt::Write;

use crate::{
    cli::{
        diff::markdown::{self, code_span},
        logs::{self, Naming, some_of},
        output::name,
    },
    evidence::{
        Reason,
        log::Coverage,
        replay::{Change, Changes},
    },
    text::count,
};

const NO_CHANGE: &str = "No logged request would be answered differently.\n";

pub(super) fn text(changes: &Changes<'_>) -> String {
    let mut text = summary(changes);
    for group in groups(changes) {
        let _ = writeln!(text, "\n{}", logs::who(group[0].asked, name));
        for change in group {
            let sign = if change.reason.is_allowed() { '+' } else { '-' };
            let _ = writeln!(text, "  {sign} {}", logs::what(change.asked, name));
            let _ = writeln!(text, "      {}", details(change, name));
        }
    }
    text
}

pub(super) fn markdown(changes: &Changes<'_>, coverage: &Coverage) -> String {
    let line = |change: &Change<'_>| {
        let verb = if change.reason.is_allowed() { "gains" } else { "**loses**" };
        format!("{verb} {}: {}", logs::what(change.asked, code_span), details(change, code_span))
    };
    let item = |group: &[Change<'_>]| {
        (logs::who(group[0].asked, code_span), group.iter().map(line).collect())
    };
    let list = markdown::list("replay", groups(changes).into_iter().map(item));
    let gap = if list.is_empty() { "" } else { "\n" };
    let warnings = logs::gaps(coverage, code_span).into_iter();
    let warnings: String = warnings.map(|text| format!("> **Warning:** {text}\n\n")).collect();
    let coverage = logs::describe(coverage);
    let summary = summary(changes);
    format!("### Effect on logged requests\n\n{warnings}{summary}{gap}{list}\n{coverage}\n")
}

fn summary(changes: &Changes<'_>) -> String {
    if changes.is_empty() {
        return NO_CHANGE.to_owned();
    }
    let line = |changes: &[Change<'_>], verb| {
        let requests = changes.iter().map(|change| change.tally.count()).sum();
        let (questions, times) = (count(changes.len(), "question"), count(requests, "time"));
        (requests > 0).then(|| format!("{questions}, asked {times}, would now be {verb}.\n"))
    };
    [line(&changes.lost, "denied"), line(&changes.gained, "allowed")]
        .into_iter()
        .flatten()
        .collect()
}

/// Each subject's losses, and then each subject's gains.
fn groups<'c, 'a>(changes: &'c Changes<'a>) -> Vec<&'c [Change<'a>]> {
    let lists = [&changes.lost, &changes.gained].into_iter();
    lists.flat_map(|list| list.chunk_by(|a, b| a.asked.who() == b.asked.who())).collect()
}

fn details(change: &Change<'_>, name: Naming) -> String {
    let (times, last) = (count(change.tally.count(), "time"), change.tally.last);
    format!("{times}, last {last}; {}", why(change, name))
}

fn why(change: &Change<'_>, name: Naming) -> String {
    let (explanation, sources) = (&change.explanation, some_of(&change.granted_by(), name));
    match change.reason {
        Reason::Granted if sources.is_empty() => "anyone who is not disabled may sign in".into(),
        Reason::Granted => format!("granted by {sources}"),
        Reason::GrantedToAnonymous => format!("granted to anonymous by {sources}"),
        Reason::UserDisabled => "the user is disabled".into(),
        Reason::UserInvalid => "the user's file has errors".into(),
        Reason::NoMatchingGrant => {
            let mut why = "no grant matches".to_owned();
            if !explanation.user_has_file {
                why += "; the policy has no file for this user";
            }
            if !explanation.disabled_roles.is_empty() {
                let _ =
                    write!(why, "; roles disabled: {}", some_of(&explanation.disabled_roles, name));
            }
            if change.may_be_new_tags {
                why +=
                    "; some may have been new tags, which push allows on a mount with an upstream";
            }
            why
        }
    }
}
