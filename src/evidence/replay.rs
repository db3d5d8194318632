//! The logged questions that a policy answers differently.

use std::cmp::Reverse;

use super::{Asked, Reason, Tally, log::Log};
use crate::policy::{Explanation, Snapshot, Subject};

pub(crate) struct Change<'a> {
    pub(crate) asked: &'a Asked,
    pub(crate) tally: &'a Tally,
    /// The policy's answer. The log's is in the tally.
    pub(crate) reason: Reason,
    pub(crate) explanation: Explanation,
    /// The gateway logs a new tag as `overwrite` if the user has that action. So losing `overwrite`
    /// may not break these requests.
    pub(crate) may_be_new_tags: bool,
}

impl Change<'_> {
    /// The users and roles whose grants allow it, such as `roles/developers`.
    pub(crate) fn granted_by(&self) -> Vec<&str> {
        let sources = self.explanation.grants.iter().flat_map(|grant| &grant.sources);
        let mut sources: Vec<_> = sources.map(String::as_str).collect();
        sources.dedup();
        sources
    }
}

/// In each list a subject's changes are together, and the most frequent come first.
pub(crate) struct Changes<'a> {
    pub(crate) lost: Vec<Change<'a>>,
    pub(crate) gained: Vec<Change<'a>>,
}

impl<'a> Changes<'a> {
    pub(crate) fn of(snapshot: &Snapshot, log: &'a Log) -> Self {
        let changes =
            log.questions.iter().filter_map(|(asked, tally)| change(snapshot, asked, tally));
        let (gained, lost) = changes.partition(|change| change.reason.is_allowed());
        Self { lost: busiest_first(lost), gained: busiest_first(gained) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lost.is_empty() && self.gained.is_empty()
    }
}

fn change<'a>(snapshot: &Snapshot, asked: &'a Asked, tally: &'a Tally) -> Option<Change<'a>> {
    let reason = asked.answer(snapshot);
    if reason.is_allowed() == tally.reason.is_allowed() {
        return None;
    }
    let subject =
        if reason == Reason::GrantedToAnonymous { Subject::ANONYMOUS } else { asked.subject() };
    Some(Change {
        asked,
        tally,
        reason,
        explanation: snapshot.explain(subject, asked.question()),
        may_be_new_tags: tally.has_put && !reason.is_allowed() && may_create_tags(snapshot, asked),
    })
}

fn may_create_tags(snapshot: &Snapshot, asked: &Asked) -> bool {
    asked.target.kind.satisfying("create_tag").is_some_and(|actions| {
        let mut creating = asked.clone();
        creating.actions = actions;
        asked.action() == "overwrite" && creating.answer(snapshot).is_allowed()
    })
}

/// The changes come sorted by subject.
fn busiest_first(changes: Vec<Change<'_>>) -> Vec<Change<'_>> {
    let mut totals = Vec::with_capacity(changes.len());
    for group in changes.chunk_by(|a, b| a.asked.who() == b.asked.who()) {
        let total: usize = group.iter().map(|change| change.tally.count()).sum();
        totals.extend(group.iter().map(|_| total));
    }
    let mut ranked: Vec<_> = totals.into_iter().zip(changes).collect();
    ranked.sort_by_key(|(total, it)| (Reverse(*total), it.asked.who(), Reverse(it.tally.count())));
    ranked.into_iter().map(|(_, change)| change).collect()
}
