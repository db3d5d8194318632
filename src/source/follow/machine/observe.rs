//! The first part of a turn: from an observation to a state and a set of changes.

use std::{
    collections::{HashSet, hash_map},
    mem,
    time::Instant,
};

use foldhash::fast::RandomState;

use super::{FileState, LastListing, Machine, State};
use crate::source::{
    Diagnostic, SourceError,
    follow::{
        Key,
        change::{Change, Evidence},
        folders::{Comparison, Losses},
        key::{name_of, shown_path},
        storage::{Entry, Event, File, Listing, Observation},
    },
};

const BARE: &str = "this folder has neither `users/` nor `roles/`";

impl<P: Clone> Machine<P> {
    /// With `rereads_all`, even the files that look the same are read again.
    pub(in crate::source::follow) fn observe(
        &mut self,
        observation: Observation<P>,
        rereads_all: bool,
        now: Instant,
    ) {
        let Observation { mut files, listing, has_lost_events } = observation;
        if has_lost_events {
            files.iter_mut().for_each(|file| file.event = file.event.and(Some(Event::Changed)));
            for change in self.changes.values_mut() {
                if matches!(change.evidence, Evidence::Event(_)) {
                    (change.evidence, change.latest) = (Evidence::Listed, now);
                }
            }
        }
        let earliest_event = if has_lost_events { self.listed.at } else { now };
        let Some(mut listing) = listing else {
            files.into_iter().for_each(|file| self.note(file, None, earliest_event, now));
            return self.keep_doubtful_bans();
        };
        if listing.is_torn {
            self.torn_since.get_or_insert(now);
            return;
        }
        self.torn_since = None;
        self.add_absences(&mut files);

        let old_origins = mem::take(&mut self.listed.origins);
        let folders = Comparison::of(&old_origins, &listing.origins);
        let losses = self.losses(&folders);
        // A listing that merely failed says nothing about what has gone.
        let has_lost_root = !listing.origins.contains_key("");
        if listing.failure.is_none() || has_lost_root {
            let lost = losses.folders.iter().map(Key::as_str).chain(has_lost_root.then_some(""));
            lost.for_each(|folder| self.missing_bans.restore_within(folder));
        }
        let failure = listing.failure.take().or_else(|| self.failure(&folders, &losses, &listing));
        let is_starting = matches!(self.state, State::Starting);
        self.changes.reserve(files.len().saturating_sub(self.applied.len()));
        for file in files {
            let is_as_applied = self.applied_entry(&file.key) == file.entry;
            let evidence = match file.entry {
                Entry::File(_) | Entry::Refused(_) if is_starting => Some(Evidence::AtRest),
                _ if failure.is_none() && folders.is_swapped(&file.key) => Some(Evidence::Swapped),
                Entry::File(_) if rereads_all && is_as_applied => Some(Evidence::AtRest),
                _ => None,
            };
            self.note(file, evidence, earliest_event, now);
        }

        if let Some(error) = failure {
            self.listed.origins = old_origins;
            return self.begin_outage(error, now);
        }
        for (key, change) in &mut self.changes {
            change.is_of_a_generation |= folders.is_within_a_swap(key);
        }
        self.missing_bans.forget_if(|key| folders.is_swapped(key));
        if folders.is_bare() {
            let message = format!("{BARE} now, so everything is denied, and a restart would fail");
            listing.warnings.push(Diagnostic::warning(shown_path(&self.root, ""), message));
        }
        self.take_losses(&losses, now);
        self.keep_doubtful_bans();
        let Listing { origins, warnings, is_cut_off, .. } = listing;
        self.listed = LastListing { at: now, origins, warnings, is_cut_off };
    }

    fn applied_entry(&self, key: &Key) -> Entry {
        self.applied.get(key).map_or(Entry::Absent, |applied| applied.entry)
    }

    fn add_absences(&self, files: &mut Vec<File<P>>) {
        if self.applied.is_empty() && self.changes.is_empty() {
            return;
        }
        let listed: HashSet<&Key, RandomState> = files.iter().map(|file| &file.key).collect();
        let unapplied = self.changes.keys().filter(|key| !self.applied.contains_key(*key));
        let gone = self.applied.keys().chain(unapplied).filter(|key| !listed.contains(key));
        let gone: Vec<_> = gone
            .map(|key| File { key: key.clone(), entry: Entry::Absent, place: None, event: None })
            .collect();
        files.extend(gone);
    }

    fn losses(&self, folders: &Comparison<'_>) -> Losses {
        let applied = self
            .applied
            .iter()
            .map(|(key, applied)| (key, applied.file_state == FileState::Enabled));
        let waiting_bans = self.changes.iter().filter(|(_, change)| change.holds_ban());
        let documents = applied.chain(waiting_bans.map(|(key, _)| (key, false)));
        folders.losses(documents, self.missing_bans.lifted())
    }

    /// The error for a tree that could be listed, but that lacks its sections.
    fn failure(
        &self,
        folders: &Comparison<'_>,
        losses: &Losses,
        listing: &Listing,
    ) -> Option<SourceError> {
        if let Some(section) = &losses.missing_section {
            let message = "this folder has vanished; put it back, or make an empty folder to remove everything that it held";
            let error = Diagnostic::error(shown_path(&self.root, section), message);
            let mut outage = SourceError::unreachable(error);
            outage.diagnostics.extend_from_slice(&listing.warnings);
            return Some(outage);
        }
        (folders.is_bare() && !folders.has_same_root()).then(|| {
            let message = format!("{BARE}; for a bundle, name the file itself, and for a main configuration use --config");
            let error = Diagnostic::error(shown_path(&self.root, ""), message);
            SourceError::invalid(listing.warnings.iter().cloned().chain([error]).collect())
        })
    }

    fn begin_outage(&mut self, error: SourceError, now: Instant) {
        // Wait before reporting, since a save by rename or a relinked root leaves only a brief gap.
        let since = match self.state {
            State::Outage { since, .. } => since,
            State::Following | State::Refilling { outage: None, .. } => now + self.waits.quiet,
            State::Starting | State::Refilling { .. } => self.listed.at,
        };
        self.state = State::Outage { since, error };
    }

    fn take_losses(&mut self, losses: &Losses, now: Instant) {
        if losses.has_a_removal {
            self.last_removal = now;
        }
        self.state = match mem::replace(&mut self.state, State::Following) {
            State::Outage { since, error } => {
                // Nothing could be applied until now, so nothing is overdue.
                self.changes.values_mut().for_each(|change| change.noticed = now);
                State::Refilling { since: now, outage: (since <= now).then_some(error) }
            }
            State::Following if !losses.folders.is_empty() => {
                State::Refilling { since: now, outage: None }
            }
            state => state,
        };
    }

    /// Keeps a ban in force if its file went missing during a refill, or along with all users'
    /// files.
    fn keep_doubtful_bans(&mut self) {
        let is_gone = |change: &Change<P>| {
            change.file.entry == Entry::Absent && change.evidence != Evidence::Swapped
        };
        let gone = || self.changes.values().filter(|change| is_gone(change));
        let mut bans = gone().filter(|change| change.shuts_out()).peekable();
        let is_user = |key: &&Key| name_of(key).1;
        let has_lost_every_user = || {
            let lost = gone().map(|change| &change.file.key).filter(is_user).count();
            lost > 1 && lost >= self.applied.keys().filter(is_user).count()
        };
        let is_refilling = matches!(self.state, State::Refilling { .. });
        if bans.peek().is_some() && (is_refilling || has_lost_every_user()) {
            bans.for_each(|change| self.missing_bans.keep(&change.file.key));
        }
    }

    /// Starts, updates or drops the change of one file. An event overrides any `evidence` but a
    /// swap.
    fn note(
        &mut self,
        file: File<P>,
        evidence: Option<Evidence>,
        earliest_event: Instant,
        now: Instant,
    ) {
        let applied = self.applied.get(&file.key);
        let is_as_applied = applied.map_or(Entry::Absent, |applied| applied.entry) == file.entry;
        let file_state = applied.map_or(FileState::Enabled, |applied| applied.file_state);
        // After an event, read the file even if it looks the same: two writes within one clock tick
        // can leave the same version.
        let needs_no_reading = is_as_applied
            && (file.entry == Entry::Absent
                || (file.event.is_none() && evidence != Some(Evidence::AtRest)));
        if needs_no_reading && !self.changes.contains_key(&file.key) {
            return;
        }
        let earliest = if file.event.is_some() { earliest_event } else { self.listed.at };
        let evidence = match (evidence, file.event) {
            (Some(Evidence::Swapped), _) | (_, None) => evidence,
            (_, Some(event)) => Some(Evidence::Event(event)),
        };
        let is_gone = file.entry == Entry::Absent;
        match self.changes.entry(file.key.clone()) {
            hash_map::Entry::Vacant(slot) => {
                let previous = match name_of(&file.key).1 {
                    true if self.missing_bans.is_kept(&file.key) => FileState::Banned,
                    true => file_state,
                    false => FileState::Enabled,
                };
                let change = Change::new(file, evidence.unwrap_or(Evidence::Listed), earliest, now);
                slot.insert(Change { previous, ..change });
            }
            hash_map::Entry::Occupied(mut slot) => {
                let has_moved = slot.get().file.entry != file.entry;
                if needs_no_reading && has_moved && slot.get().bans.is_none() {
                    // It is back as it was, or came and went unread.
                    if !is_gone {
                        self.missing_bans.forget(&file.key);
                    }
                    slot.remove();
                    return;
                }
                // A file that already has a change waiting is not at rest.
                let evidence = evidence.filter(|evidence| *evidence != Evidence::AtRest);
                slot.get_mut().update(file, evidence, now);
                if !has_moved {
                    return;
                }
            }
        }
        if is_gone {
            self.last_removal = now;
        }
    }
}
