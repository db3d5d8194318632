//! The rest of a turn: which files to read, and then which changes to apply.

use std::time::{Duration, Instant};

use super::{Applied, Decision, Document, FileState, Machine, Readiness, State, Update};
use crate::{
    policy::Bans,
    source::{
        Diagnostic, SourceError,
        follow::{
            Key,
            change::{Change, Evidence, held_back_from},
            key::{name_of, shown_path, stem_of},
            storage::{Entry, Event, Inspection, Obstacle, Request},
        },
    },
};

/// How soon to try again when a write or a swap interrupted a read.
const RETRY: Duration = Duration::from_millis(5);

const KEPT_BAN: &str = "this user's file held a ban or an error, and went missing along with the rest of its folder, so the user stays disabled; to lift that, save the file again, swap in a whole tree, or restart";

/// A changed file's parsed content, if it was read in this turn with nothing in the way.
type Contents<T> = Vec<(Key, T)>;

impl<P: Clone> Machine<P> {
    /// The files to inspect. Each version is read at once for its bans, and again when it can be
    /// applied.
    pub(in crate::source::follow) fn requests(&self, now: Instant) -> Vec<Request<'_, P>> {
        if self.torn_since.is_some() {
            return Vec::new();
        }
        let refill_ends = self.refill_ends();
        let may_apply = |change: &Change<P>| {
            self.is_due(change, refill_ends, now) && change.obstacle != Some(Obstacle::Writer)
        };
        let held_back_from = self.held_back_from(now, may_apply);
        let mut requests = Vec::with_capacity(self.changes.len());
        for (key, change) in &self.changes {
            let (Entry::File(version), Some(place)) = (change.file.entry, &change.file.place)
            else {
                continue;
            };
            let wants_content = !change.is_read
                || change.has_failed()
                || (may_apply(change) && held_back_from.is_none_or(|from| change.latest < from));
            if wants_content || change.obstacle.is_some() {
                // A file may be renamed into place while it is still open.
                let could_lift_a_ban = change.shuts_out() || key.is_empty();
                let trusts_events = change.evidence == Evidence::Event(Event::Finished)
                    && !change.has_met_writer
                    && !could_lift_a_ban;
                requests.push(Request { key, place, version, wants_content, trusts_events });
            }
        }
        // Roles go first, so that users find them. Inode order is the cheapest for the kernel.
        requests.sort_by_cached_key(|request| (name_of(request.key).1, request.version.inode));
        requests
    }

    pub(in crate::source::follow) fn decide<T: Document>(
        &mut self,
        inspections: impl IntoIterator<Item = (Key, Inspection<T>)>,
        now: Instant,
    ) -> Decision<T> {
        let (contents, has_a_freed_file) = self.take_inspections(inspections);
        let updates =
            if self.torn_since.is_some() { Vec::new() } else { self.apply(contents, now) };
        let retries = (has_a_freed_file || self.torn_since.is_some()).then_some(now + RETRY);
        Decision {
            updates,
            report: self.report(now),
            bans: self.bans(),
            wake_at: self.wake_at(now).into_iter().chain(retries).min(),
        }
    }

    /// Returns the contents that were read, and whether a file that was not read has no writer now.
    fn take_inspections<T: Document>(
        &mut self,
        inspections: impl IntoIterator<Item = (Key, Inspection<T>)>,
    ) -> (Contents<T>, bool) {
        let (mut contents, mut has_a_freed_file) = (Vec::new(), false);
        for (key, Inspection { content, obstacle }) in inspections {
            let Some(change) = self.changes.get_mut(&key) else { continue };
            // `JustEmptied` matters only for a file at rest, since a change to an empty file waits
            // anyway.
            change.obstacle = obstacle.filter(|obstacle| {
                *obstacle != Obstacle::JustEmptied || change.evidence == Evidence::AtRest
            });
            change.has_met_writer |= change.obstacle == Some(Obstacle::Writer);
            change.is_read |= content.is_some();
            match content {
                Some(content) if change.obstacle.is_some() => note_bans(change, &content),
                Some(content) => contents.push((key, content)),
                None => has_a_freed_file |= change.obstacle.is_none(),
            }
        }
        (contents, has_a_freed_file)
    }

    fn apply<T: Document>(&mut self, contents: Contents<T>, now: Instant) -> Vec<(Key, Update<T>)> {
        let unread = self.changes.iter().filter_map(|(key, change)| match change.file.entry {
            Entry::File(_) => None,
            Entry::Refused(cause) => Some((key.clone(), Update::Refused(cause.to_owned()))),
            Entry::Absent => Some((key.clone(), Update::Removed)),
        });
        let read = contents.into_iter().map(|(key, content)| (key, Update::Read(content)));
        let candidates: Vec<_> = unread.chain(read).collect();
        for (key, _) in &candidates {
            self.changes.entry(key.clone()).and_modify(|change| change.can_be_applied = true);
        }
        let refill_ends = self.refill_ends();
        let is_ready =
            |change: &Change<P>| change.can_be_applied && self.is_due(change, refill_ends, now);
        let held_back_from = self.held_back_from(now, is_ready);
        // If a swapped-in tree has been replaced again, discard what was read from it, even its
        // bans.
        let is_superseded = self.changes.values().any(|change| {
            change.evidence == Evidence::Swapped && change.obstacle == Some(Obstacle::Changed)
        });

        let mut updates = Vec::with_capacity(candidates.len());
        self.applied.reserve(candidates.len().saturating_sub(self.applied.len()));
        for (key, update) in candidates {
            let Some(mut change) = self.changes.remove(&key) else { continue };
            if self.is_due(&change, refill_ends, now)
                && held_back_from.is_none_or(|from| change.latest < from)
            {
                self.record(&change, &update);
                updates.push((key, update));
                continue;
            }
            change.can_be_applied = false;
            if is_superseded && change.evidence == Evidence::Swapped {
                change.is_read = false;
            } else if let Update::Read(content) = &update {
                note_bans(&mut change, content);
            }
            self.changes.insert(key, change);
        }
        self.changes.shrink_to_fit();
        self.advance(&mut updates, refill_ends, now);
        updates
    }

    fn record<T: Document>(&mut self, change: &Change<P>, update: &Update<T>) {
        let (key, entry) = (&change.file.key, change.file.entry);
        let file_state = match update {
            Update::Read(content) => content.file_state(),
            Update::Refused(_) => FileState::Invalid,
            Update::Removed => {
                if change.holds_ban() && change.evidence != Evidence::Swapped {
                    self.missing_bans.lift(key);
                }
                self.applied.remove(key);
                return;
            }
        };
        // A banned user stays banned if the file becomes invalid.
        let is_still_banned = file_state == FileState::Invalid && change.holds_ban();
        let file_state = if is_still_banned { FileState::Banned } else { file_state };
        if change.evidence == Evidence::AtRest {
            self.missing_bans.forget(key);
        } else {
            self.missing_bans.note_save(key, file_state == FileState::Banned);
        }
        self.applied.insert(key.clone(), Applied { entry, file_state });
    }

    /// Leaves `Starting` or `Refilling` if it is over.
    fn advance<T>(
        &mut self,
        updates: &mut Vec<(Key, Update<T>)>,
        refill_ends: Option<Instant>,
        now: Instant,
    ) {
        let is_overdue = |change: &Change<P>| change.is_overdue(self.waits, now);
        match self.state {
            State::Starting if self.changes.values().all(is_overdue) => {
                // There is no previous content to keep.
                for (key, change) in &self.changes {
                    let (entry, file_state) = (Entry::Refused(""), FileState::Invalid);
                    self.applied.insert(key.clone(), Applied { entry, file_state });
                    updates.push((key.clone(), Update::Refused(change.cause().to_owned())));
                }
                self.state = State::Following;
            }
            State::Refilling { .. } if refill_ends.is_none_or(|end| end <= now) => {
                self.state = State::Following;
            }
            _ => {}
        }
    }

    /// When a refill ends: once the tree has been quiet, or after the long wait at the latest.
    fn refill_ends(&self) -> Option<Instant> {
        let State::Refilling { since, .. } = self.state else { return None };
        let in_place = self.changes.values().filter(|change| change.evidence != Evidence::Swapped);
        let latest = in_place.map(|change| change.latest).max()?;
        Some((latest.max(since) + self.waits.quiet).min(since + self.waits.long))
    }

    fn due(&self, change: &Change<P>, refill_ends: Option<Instant>) -> Option<Instant> {
        let refill_ends = refill_ends.filter(|_| change.evidence != Evidence::Swapped);
        if change.file.entry == Entry::Absent && self.missing_bans.is_kept(&change.file.key) {
            return refill_ends.max(Some(change.latest + self.waits.quiet));
        }
        change.due(self.waits, self.last_removal).max(refill_ends)
    }

    fn is_due(&self, change: &Change<P>, refill_ends: Option<Instant>, now: Instant) -> bool {
        !matches!(self.state, State::Outage { .. })
            && self.due(change, refill_ends).is_none_or(|due| due <= now)
    }

    fn held_back_from(
        &self,
        now: Instant,
        is_ready: impl Fn(&Change<P>) -> bool,
    ) -> Option<Instant> {
        let holding =
            self.changes.values().filter(|change| change.holds_back_others(self.waits, now));
        held_back_from(holding.map(|change| (change, is_ready(change))))
    }

    fn report(&self, now: Instant) -> Readiness {
        let failed = |key: &str, cause: &str| {
            let error = Diagnostic::error(shown_path(&self.root, key), cause);
            Readiness::Failed(SourceError::unreachable(error))
        };
        if self.torn_since.is_some_and(|since| now >= since + self.waits.overdue) {
            return failed(
                "",
                "its symlinks keep being swapped, so no complete version could be read for 5 s",
            );
        }
        let is_starting = matches!(self.state, State::Starting);
        let unreadable = (self.changes.values())
            .filter(|change| {
                change.has_failed() && (is_starting || now >= change.noticed + self.waits.quiet)
            })
            .min_by_key(|change| (change.cause(), &change.file.key));
        if let Some(change) = unreadable.filter(|_| !matches!(self.state, State::Outage { .. })) {
            return failed(&change.file.key, change.cause());
        }
        match &self.state {
            State::Starting => Readiness::Starting,
            State::Outage { since, error } if *since <= now => Readiness::Failed(error.clone()),
            State::Refilling { outage: Some(error), .. } => Readiness::Failed(error.clone()),
            _ => {
                let mut warnings = self.reasons_to_be_stale(now);
                let is_stale = !warnings.is_empty() || self.listed.is_cut_off;
                warnings.extend_from_slice(&self.listed.warnings);
                Readiness::Ready { warnings, is_stale }
            }
        }
    }

    fn reasons_to_be_stale(&self, now: Instant) -> Vec<Diagnostic> {
        let warn = |key: &str, cause: &str| Diagnostic::warning(shown_path(&self.root, key), cause);
        let is_stuck = |change: &Change<P>| {
            change.is_overdue(self.waits, now)
                && (change.obstacle.is_some() || !self.is_due(change, None, now))
        };
        let stuck = self.changes.iter().filter(|(_, change)| is_stuck(change));
        let stuck = stuck.map(|(key, change)| {
            warn(key, &format!("{}; its previous content still applies", change.cause()))
        });
        let kept = self.missing_bans.kept().filter(|key| !self.applied.contains_key(*key));
        let mut reasons: Vec<_> = stuck.chain(kept.map(|key| warn(key, KEPT_BAN))).collect();
        reasons.sort();
        reasons
    }

    fn bans(&self) -> Bans {
        let mut bans = Bans::default();
        self.changes.values().flat_map(|change| &change.bans).for_each(|read| bans.extend(read));
        self.missing_bans.kept().for_each(|key| bans.insert(name_of(stem_of(key)).0, true));
        bans
    }

    fn wake_at(&self, now: Instant) -> Option<Instant> {
        if let State::Outage { since, .. } = self.state {
            return (since > now).then_some(since);
        }
        let refill_ends = self.refill_ends();
        let times = self.changes.values().flat_map(|change| {
            let retry = change.obstacle.as_ref().map(|obstacle| match obstacle {
                Obstacle::Changed if !change.is_overdue(self.waits, now) => now + RETRY,
                _ => now + self.waits.quiet,
            });
            [retry, self.due(change, refill_ends), Some(change.noticed + self.waits.overdue)]
        });
        times.flatten().filter(|time| *time > now).min()
    }
}

fn note_bans<P>(change: &mut Change<P>, content: &impl Document) {
    let bans = content.bans();
    if !bans.is_empty() {
        change.bans.get_or_insert_default().extend(&bans);
    }
}
