//! Finds out which files changed: from events where they suffice, otherwise from a listing.

use std::{
    collections::{HashSet, hash_map::Entry},
    fs, mem,
    path::Path,
    time::Instant,
};

use foldhash::fast::RandomState;

use super::{RETRY_SOON, Tracker};
use crate::source::{
    SourceError, Trigger,
    files::{
        Key,
        content::{MAX_FILE_BYTES, Sighting, is_absent},
        hold::{Hold, Opening},
        listing::{Found, Listing, Place, is_yaml, key_in},
        route::Shift,
        watch::Activity,
    },
};

impl Tracker {
    /// Puts every change on hold. Returns `false` if a swap got in the way.
    pub(super) fn notice(&mut self, trigger: Trigger) -> Result<bool, SourceError> {
        let activity = self.watch.take_activity();
        self.must_list |=
            activity.has_lost_events || matches!(trigger, Trigger::Rescan | Trigger::Forced);
        if activity.has_lost_events {
            self.held.values_mut().for_each(|hold| hold.is_complete = false);
        }
        let changed = match self.changes_named_by(&activity) {
            Some(changed) => changed,
            None => {
                self.must_list = true;
                let Some(listing) = Listing::of(&self.root, self.layout, &mut self.watch)? else {
                    self.notifier.notify_at(Instant::now() + RETRY_SOON);
                    return Ok(false);
                };
                self.must_list = false;
                self.changes_in(listing, &activity, trigger)
            }
        };
        self.hold(changed, &activity);
        Ok(true)
    }

    /// Looks only at the files that events name or that are on hold, unless one of them is more
    /// than a plain file in a known folder.
    fn changes_named_by(&self, activity: &Activity) -> Option<Vec<Found>> {
        if self.must_list {
            return None;
        }
        let mut changed = Vec::new();
        for path in activity.paths.keys() {
            let (folder, name) = (path.parent()?, path.file_name()?);
            let sighting = self.plain_file_at(path)?;
            for folder_key in self.listing.folders.get(folder)?.iter().filter(|_| is_yaml(name)) {
                changed.push(Found {
                    key: key_in(folder_key, name),
                    place: Place::At(path.as_path().into()),
                    sighting,
                });
            }
        }
        for Hold { found, .. } in self.held.values() {
            if matches!(found.place, Place::Unknown) {
                return None;
            }
            changed
                .push(Found { sighting: self.plain_file_at(&found.real_path())?, ..found.clone() });
        }
        self.listing.route.still_holds().then_some(changed)
    }

    fn plain_file_at(&self, path: &Path) -> Option<Sighting> {
        match fs::symlink_metadata(path) {
            _ if self.listing.route.passes_through(path) => None,
            Ok(metadata) if metadata.is_dir() || metadata.is_symlink() => None,
            Ok(metadata) => Some(Sighting::of(&metadata, MAX_FILE_BYTES)),
            Err(error) => is_absent(&error).then_some(Sighting::Absent),
        }
    }

    fn changes_in(
        &mut self,
        mut listing: Listing,
        activity: &Activity,
        trigger: Trigger,
    ) -> Vec<Found> {
        let after_outage = mem::take(&mut self.is_recovering).then_some(Shift::Rebuilt);
        if let Some(shift) = listing.route.shift_since(&self.listing.route).max(after_outage) {
            self.generation += 1;
            self.opening =
                Some(if shift == Shift::Swapped { Opening::Swap } else { Opening::Rebuild });
            self.held.clear();
        }
        let mut files = mem::take(&mut listing.files);
        self.listing = listing;

        let listed: HashSet<&Key, RandomState> = files.iter().map(|found| &found.key).collect();
        let gone = self.known.keys().chain(self.held.keys()).filter(|key| !listed.contains(key));
        let gone: Vec<_> = gone
            .map(|key| Found {
                key: key.clone(),
                place: Place::Unknown,
                sighting: Sighting::Absent,
            })
            .collect();

        files.retain(|found| {
            let Some(known) =
                self.known.get_mut(&found.key).filter(|known| known.sighting == found.sighting)
            else {
                return true;
            };
            known.generation = self.generation;
            // Two writes within one tick of the file system's clock leave the same stamp.
            let is_named =
                !activity.paths.is_empty() && activity.paths.contains_key(&found.real_path());
            is_named || trigger == Trigger::Forced || self.held.contains_key(&found.key)
        });
        files.extend(gone);
        files
    }

    fn hold(&mut self, changed: Vec<Found>, activity: &Activity) {
        let now = Instant::now();
        self.held.reserve(changed.len());
        for found in changed {
            let known = self.known.get(&found.key).map(|known| known.sighting);
            if found.sighting == Sighting::Absent {
                if known.is_none() {
                    self.held.remove(&found.key);
                    continue;
                }
                if self
                    .held
                    .get(&found.key)
                    .is_none_or(|hold| hold.found.sighting != Sighting::Absent)
                {
                    self.last_removal = now;
                }
            }
            let said_complete = if activity.paths.is_empty() {
                None
            } else {
                activity.paths.get(&found.real_path()).copied()
            };
            let is_as_known = known == Some(found.sighting);
            let hold = match self.held.entry(found.key.clone()) {
                Entry::Vacant(slot) => slot.insert(Hold::new(found, now)),
                Entry::Occupied(slot) => {
                    let hold = slot.into_mut();
                    hold.update(found, now);
                    hold
                }
            };
            hold.has_met_writer |= said_complete == Some(false);
            hold.is_complete = said_complete.unwrap_or(hold.is_complete || is_as_known);
        }
    }
}
