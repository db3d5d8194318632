//! Reads the changes that are due, and hands over those that no writer was in the middle of.

use std::{cell::LazyCell, fs, io, path::Path, time::Instant};

use super::{Known, RETRY_LATER, RETRY_SOON, Tracker};
use crate::source::{
    SourceError,
    files::{
        Content, Key, USERS,
        content::{Sighting, Stamp, is_absent, read_stamped, unreadable},
        hold::{Hold, Opening, WRITER_LIMIT},
        shown_path,
        watch::Watch,
        writers::open_for_writing,
    },
};

const LEFT_EMPTY: &str = "the file is empty, and its writer has kept it open for over 5 s";

/// What to do with a file that has been read.
enum Verdict {
    Believe,
    Refuse(&'static str),
    RetryAt(Instant),
}

impl Tracker {
    pub(super) fn settle<T>(
        &mut self,
        mut parse: impl FnMut(&Key, Content<'_>) -> T,
        mut apply: impl FnMut(&Key, Option<T>),
    ) -> Result<(), SourceError> {
        let parsed = self.read_due(&mut parse)?;
        // Writers are looked for after the reading, so that one who came during it is seen.
        self.watch.catch_up();
        let open_files = LazyCell::new(open_for_writing);
        self.known.reserve(parsed.len().saturating_sub(self.known.len()));
        for (key, mut content) in parsed {
            let Some(hold) = self.held.get_mut(&key) else { continue };
            let sighting = hold.found.sighting;
            if let Sighting::File(stamp) = sighting {
                match judge(hold, stamp, self.opening, &self.watch, |path| {
                    open_files.contains(path)
                }) {
                    Verdict::Believe => {}
                    Verdict::Refuse(cause) => content = Some(parse(&key, Err(cause))),
                    Verdict::RetryAt(due) => {
                        self.notifier.notify_at(due);
                        continue;
                    }
                }
            }
            self.held.remove(&key);
            apply(&key, content);
            if sighting == Sighting::Absent {
                self.known.remove(&key);
            } else {
                self.known.insert(key, Known { sighting, generation: self.generation });
            }
        }
        self.held.shrink_to_fit();
        Ok(())
    }

    fn read_due<T>(
        &self,
        parse: &mut impl FnMut(&Key, Content<'_>) -> T,
    ) -> Result<Vec<(Key, Option<T>)>, SourceError> {
        let now = Instant::now();
        // Files that never stop arriving must not keep a rebuilt tree from being served.
        let has_waited_enough =
            self.unsettled_since.is_some_and(|since| now >= since + WRITER_LIMIT);
        let opening =
            self.opening.filter(|opening| *opening != Opening::Rebuild || !has_waited_enough);
        let mut parsed = Vec::with_capacity(self.held.len());
        let mut buffer = Vec::new();
        // Roles go first, so that users find them. Inode order is the cheapest for the kernel.
        let mut held: Vec<_> = self.held.iter().collect();
        held.sort_by_cached_key(|(key, hold)| match hold.found.sighting {
            Sighting::File(stamp) => (key.starts_with(USERS), stamp.inode),
            _ => (false, (0, 0)),
        });
        for (key, hold) in held {
            let due = hold.due(opening, self.last_removal);
            if due > now {
                self.notifier.notify_at(due);
                continue;
            }
            let content = match hold.found.sighting {
                Sighting::Absent => None,
                Sighting::Refused(cause) => Some(Err(cause)),
                Sighting::File(stamp) => {
                    match read_stamped(&hold.found.real_path(), stamp, &mut buffer) {
                        Ok(true) => Some(Ok(buffer.as_slice())),
                        Ok(false) => {
                            self.notifier.notify_at(now + RETRY_SOON);
                            continue;
                        }
                        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                            Some(Err("cannot be read: permission denied"))
                        }
                        // Such as no descriptors left, which is not the file's fault.
                        Err(error) => return Err(unreadable(shown_path(&self.root, key), &error)),
                    }
                }
            };
            parsed.push((key.clone(), content.map(|content| parse(key, content))));
        }
        Ok(parsed)
    }
}

fn judge(
    hold: &mut Hold,
    stamp: Stamp,
    opening: Option<Opening>,
    watch: &Watch,
    is_open: impl Fn(&Path) -> bool,
) -> Verdict {
    let (path, now) = (hold.found.real_path(), Instant::now());
    let is_long_at_rest = opening == Some(Opening::Start) && stamp.age() > WRITER_LIMIT;
    let is_vouched_for = hold.is_complete && !hold.has_met_writer && !watch.has_lost_events();
    hold.open_since = (!is_long_at_rest && !is_vouched_for && is_open(&path))
        .then(|| hold.open_since.unwrap_or(now));

    let writing_since = watch.writing_since(&path).or(hold.open_since);
    hold.has_met_writer |= writing_since.is_some();
    if writing_since.is_some_and(|since| now < since + WRITER_LIMIT) {
        return Verdict::RetryAt(now + RETRY_LATER);
    }
    // A writer may have come and gone since the read.
    let is_unchanged = is_long_at_rest
        || match fs::symlink_metadata(&path) {
            Ok(metadata) => Stamp::of(&metadata) == stamp,
            Err(error) => is_absent(&error) && opening == Some(Opening::Swap),
        };
    if !is_unchanged {
        return Verdict::RetryAt(now + RETRY_SOON);
    }
    if writing_since.is_none() {
        return Verdict::Believe;
    }
    watch.forget_writer(&path);
    if stamp.size == 0 { Verdict::Refuse(LEFT_EMPTY) } else { Verdict::Believe }
}
