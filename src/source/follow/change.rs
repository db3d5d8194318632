//! One file's change, from when it is noticed until it is applied.

use std::time::{Duration, Instant};

use super::storage::{Entry, Event, File, Obstacle};
use crate::{format::FileState, policy::Bans};

#[derive(Clone, Copy, Debug)]
pub(super) struct Waits {
    /// How long a change must stay the same when nothing says that it is finished.
    pub(super) quiet: Duration,
    /// A longer wait, for a change that would lift a ban if it were applied too early.
    pub(super) long: Duration,
    /// When a change that cannot be applied is reported, and stops holding back later ones.
    pub(super) overdue: Duration,
}

impl Waits {
    pub(super) const STANDARD: Self = Self {
        quiet: Duration::from_millis(500),
        long: Duration::from_secs(5),
        overdue: Duration::from_millis(5500),
    };
}

/// What is known about whether a change is finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Evidence {
    /// No event announced it; a listing found it.
    Listed,
    Event(Event),
    /// It came with a swap of the whole tree, or of a folder above it.
    Swapped,
    /// It is read for the first time, or again, and is not known to have changed.
    AtRest,
}

#[derive(Debug)]
pub(super) struct Change<P> {
    pub(super) file: File<P>,
    pub(super) evidence: Evidence,
    /// Whether it is part of a swapped-in tree, whose files must all apply together.
    pub(super) is_of_a_generation: bool,
    pub(super) noticed: Instant,
    /// The earliest time at which it may have happened. Changes noticed before then came first.
    pub(super) earliest: Instant,
    /// When the file was last seen to change.
    pub(super) latest: Instant,
    /// What the file said of its user before; `Enabled` for any other file.
    pub(super) previous: FileState,
    /// Every ban read in it so far. They are in force while it waits.
    pub(super) bans: Option<Box<Bans>>,
    /// This version has been read, if only for its bans.
    pub(super) is_read: bool,
    /// It has been read in this turn, or needs no reading.
    pub(super) can_be_applied: bool,
    pub(super) obstacle: Option<Obstacle>,
    /// A writer has been seen, so a close event may come from another process, such as `touch`.
    pub(super) has_met_writer: bool,
}

impl<P> Change<P> {
    pub(super) fn new(file: File<P>, evidence: Evidence, earliest: Instant, now: Instant) -> Self {
        Self {
            has_met_writer: file.event == Some(Event::Changed),
            file,
            evidence,
            is_of_a_generation: false,
            noticed: now,
            earliest,
            latest: now,
            previous: FileState::Enabled,
            bans: None,
            is_read: false,
            can_be_applied: false,
            obstacle: None,
        }
    }

    /// Records a newer observation of the file. `evidence` is `None` if no event or swap concerns
    /// it.
    pub(super) fn update(&mut self, file: File<P>, evidence: Option<Evidence>, now: Instant) {
        if evidence.is_some() || file.entry != self.file.entry {
            self.evidence = evidence.unwrap_or(Evidence::Listed);
            self.has_met_writer |= file.event == Some(Event::Changed);
            (self.latest, self.is_read, self.obstacle) = (now, false, None);
        }
        self.file = file;
    }

    /// Whether the file keeps its user out, so that removing it would let the user in. An invalid
    /// file counts, since it may be a misspelt ban.
    pub(super) fn shuts_out(&self) -> bool {
        self.previous == FileState::Invalid || self.holds_ban()
    }

    pub(super) fn holds_ban(&self) -> bool {
        self.previous == FileState::Banned
            || (!self.file.key.is_empty()
                && self.bans.as_ref().is_some_and(|bans| !bans.users.is_empty()))
    }

    /// When it may be taken as finished; `None` is at once.
    pub(super) fn due(&self, waits: Waits, last_removal: Instant) -> Option<Instant> {
        let is_finished = self.evidence == Evidence::Event(Event::Finished);
        match self.file.entry {
            _ if matches!(self.evidence, Evidence::Swapped | Evidence::AtRest) => None,
            // Each removal restarts the wait, so that deleting a whole tree is recognised as an
            // outage.
            Entry::Absent if self.shuts_out() => Some(last_removal + waits.long),
            Entry::Absent => {
                let after_the_rest = (last_removal + waits.quiet).min(self.noticed + waits.long);
                Some(after_the_rest.max(self.latest + waits.quiet))
            }
            // An empty file may be a write in progress: the truncation is visible before its event
            // arrives, and NFS sends no event at all.
            Entry::File(version) if version.size == 0 => {
                let is_harmless = is_finished && !self.shuts_out();
                Some(self.latest + if is_harmless { waits.quiet } else { waits.long })
            }
            _ if is_finished => None,
            _ => Some(self.latest + waits.quiet),
        }
    }

    /// Whether it may revoke access, so that later grants must wait for it.
    pub(super) fn holds_back_others(&self, waits: Waits, now: Instant) -> bool {
        self.is_of_a_generation
            || self.has_failed()
            || !(self.holds_ban() || self.is_overdue(waits, now))
    }

    pub(super) fn has_failed(&self) -> bool {
        matches!(self.obstacle, Some(Obstacle::Failed(_)))
    }

    pub(super) fn is_overdue(&self, waits: Waits, now: Instant) -> bool {
        now >= self.noticed + waits.overdue
    }

    /// Why it is overdue.
    pub(super) fn cause(&self) -> &str {
        match (&self.obstacle, self.file.entry) {
            (Some(Obstacle::Writer), _) => {
                "the file may be half-written: its writer has kept it open for over 5 s"
            }
            (Some(Obstacle::Failed(cause)), _) => cause,
            (_, Entry::Absent) => "the file is gone, and files are still being removed",
            _ => "the file keeps changing, so it cannot be read completely",
        }
    }
}

/// Changes apply in order. Returns the time from which they must wait for an earlier one. Each item
/// is a change that can hold back others, and whether it is ready itself.
pub(super) fn held_back_from<'a, P: 'a>(
    changes: impl Iterator<Item = (&'a Change<P>, bool)> + Clone,
) -> Option<Instant> {
    let waiting = changes.clone().filter(|(_, is_ready)| !is_ready);
    let mut from = waiting.map(|(change, _)| change.earliest).min()?;
    // A change that is held back holds back others in turn.
    let mut spans: Vec<_> = changes.map(|(change, _)| (change.latest, change.earliest)).collect();
    spans.sort_unstable();
    for (latest, earliest) in spans.into_iter().rev() {
        if latest >= from {
            from = from.min(earliest);
        }
    }
    Some(from)
}
