//! A replay for programs.

use serde::Serialize;

use crate::{
    cli::{
        logs::{QuestionJson, gaps},
        output::name,
    },
    evidence::{
        Time,
        log::Coverage,
        replay::{Change, Changes},
    },
};

#[derive(Serialize)]
pub(super) struct Replay<'a> {
    different: bool,
    logs: &'a Coverage,
    warnings: Vec<String>,
    losses: Vec<ChangeJson<'a>>,
    gains: Vec<ChangeJson<'a>>,
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    #[serde(flatten)]
    question: QuestionJson,
    count: usize,
    last: Time,
    logged_reason: &'static str,
    reason: &'static str,
    granted_by: Vec<&'a str>,
    may_be_new_tags: bool,
}

impl<'a> Replay<'a> {
    pub(super) fn of(changes: &'a Changes<'_>, logs: &'a Coverage) -> Self {
        let list = |changes: &'a [Change<'_>]| changes.iter().map(change).collect();
        let different = !changes.is_empty();
        Self {
            different,
            logs,
            warnings: gaps(logs, name),
            losses: list(&changes.lost),
            gains: list(&changes.gained),
        }
    }
}

fn change<'a>(change: &'a Change<'_>) -> ChangeJson<'a> {
    ChangeJson {
        question: change.asked.into(),
        count: change.tally.count(),
        last: change.tally.last,
        logged_reason: change.tally.reason.name(),
        reason: change.reason.name(),
        granted_by: change.granted_by(),
        may_be_new_tags: change.may_be_new_tags,
    }
}
