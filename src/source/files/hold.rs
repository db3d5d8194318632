//! How long a changed file waits before it is believed.
//!
//! An empty, half-written or briefly missing file of a disabled user would grant access, so until
//! a change is believed, the file's previous content stands.

use std::time::{Duration, Instant};

use super::{content::Sighting, listing::Found};

/// How long a writer may keep a file open before it is read anyway.
pub(super) const WRITER_LIMIT: Duration = Duration::from_secs(5);

/// How long a change must stay put when nothing says that it is complete.
pub(super) const GRACE: Duration = Duration::from_millis(500);

/// What a load that has yet to be published follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Opening {
    Start,
    /// A symlink was swapped, which publishes a finished tree.
    Swap,
    /// The tree went, and is being made again file by file.
    Rebuild,
}

/// A change that has not been handed over yet.
#[derive(Debug)]
pub(super) struct Hold {
    pub(super) found: Found,
    pub(super) since: Instant,
    /// An event said that the writer finished.
    pub(super) is_complete: bool,
    /// A writer was seen at work, so a close may be another process's, such as `touch`.
    pub(super) has_met_writer: bool,
    /// When `/proc` first showed the present writer.
    pub(super) open_since: Option<Instant>,
    unchanged_since: Instant,
}

impl Hold {
    pub(super) fn new(found: Found, now: Instant) -> Self {
        Self {
            found,
            since: now,
            is_complete: false,
            has_met_writer: false,
            open_since: None,
            unchanged_since: now,
        }
    }

    pub(super) fn update(&mut self, found: Found, now: Instant) {
        if found.sighting != self.found.sighting {
            let has_grown = matches!((self.found.sighting, found.sighting), (Sighting::File(old), Sighting::File(new)) if new.size > old.size);
            // One writer only makes a file grow; anything else is the next one.
            self.open_since = self.open_since.filter(|_| has_grown);
            self.unchanged_since = now;
            self.is_complete = false;
        }
        self.found = found;
    }

    /// When the change may be looked at. `last_removal` makes a tree that is being deleted wait
    /// as a whole.
    pub(super) fn due(&self, opening: Option<Opening>, last_removal: Instant) -> Instant {
        let at_once = self.since;
        let once_quiet = |since: Instant| (since + GRACE).min(self.since + WRITER_LIMIT);
        match (self.found.sighting, opening) {
            (_, Some(Opening::Swap)) => at_once,
            // A truncation shows before its event does, and on NFS it is all that shows.
            (Sighting::File(stamp), _) if stamp.size == 0 => match opening {
                Some(Opening::Start) if stamp.age() > GRACE => at_once,
                Some(Opening::Start) => self.unchanged_since + GRACE,
                _ => self.unchanged_since + if self.is_complete { GRACE } else { WRITER_LIMIT },
            },
            (_, Some(Opening::Start)) => at_once,
            (Sighting::Absent, _) => once_quiet(last_removal).max(self.unchanged_since + GRACE),
            (_, None) if self.is_complete => at_once,
            _ => once_quiet(self.unchanged_since),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::files::listing::Place;

    #[test]
    fn a_gap_gets_its_grace_however_long_the_file_has_been_changing() {
        let found =
            |sighting| Found { key: "users/kim.yaml".into(), place: Place::Unknown, sighting };
        let began = Instant::now();
        let mut hold = Hold::new(found(Sighting::Refused("earlier")), began);
        let removed = began + 2 * WRITER_LIMIT;
        hold.update(found(Sighting::Absent), removed);
        assert_eq!(hold.due(None, removed), removed + GRACE);
        assert_eq!(hold.due(None, removed + WRITER_LIMIT), removed + GRACE);
    }
}
