//! Keeps a reader in step with the files: notices changes, and hands over the ones that settled.

mod notice;
mod settle;

use std::{
    collections::HashMap,
    path::PathBuf,
    time::{Duration, Instant},
};

use foldhash::fast::RandomState;

use super::{
    Content, Key, Layout,
    content::Sighting,
    hold::{GRACE, Hold, Opening, WRITER_LIMIT},
    listing::Listing,
    shown_path,
    watch::Watch,
};
use crate::source::{Diagnostic, Notifier, SourceError, Trigger};

/// After losing a race with a writer or a swap.
const RETRY_SOON: Duration = Duration::from_millis(5);

/// While waiting for something that sends no event.
const RETRY_LATER: Duration = Duration::from_millis(100);

/// A change that has not settled after this long is reported, so that it is never silently stale.
const STUCK: Duration = WRITER_LIMIT.saturating_mul(2);

pub(crate) struct Tracker {
    root: PathBuf,
    layout: Layout,
    notifier: Notifier,
    uses_events: bool,
    watch: Watch,
    /// The last complete listing, without its files.
    listing: Listing,
    must_list: bool,
    /// What was last handed over for each file.
    known: HashMap<Key, Known, RandomState>,
    held: HashMap<Key, Hold, RandomState>,
    last_removal: Instant,
    generation: u64,
    /// Set until every file of the current generation has been handed over.
    opening: Option<Opening>,
    /// When the files last stopped being readable as a whole.
    unsettled_since: Option<Instant>,
    failing_since: Option<Instant>,
    /// The next listing follows a failure.
    is_recovering: bool,
}

struct Known {
    sighting: Sighting,
    /// The latest generation that this content is known to belong to.
    generation: u64,
}

impl Tracker {
    pub(crate) fn new(root: PathBuf, layout: Layout) -> Self {
        Self {
            root,
            layout,
            notifier: Notifier::new(),
            uses_events: false,
            watch: Watch::default(),
            listing: Listing::default(),
            must_list: true,
            known: HashMap::default(),
            held: HashMap::default(),
            last_removal: Instant::now(),
            generation: 0,
            opening: Some(Opening::Start),
            unsettled_since: None,
            failing_since: None,
            is_recovering: false,
        }
    }

    pub(crate) fn connect(&mut self, notifier: Notifier, uses_events: bool) {
        (self.notifier, self.uses_events) = (notifier, uses_events);
        self.start_watching();
    }

    fn start_watching(&mut self) {
        if self.uses_events {
            self.watch.start(self.notifier.clone());
        }
    }

    /// Parses each changed file, and applies it if it proves complete; `None` is a removal.
    ///
    /// Returns warnings about the tree, or `None` while what has been applied is not yet one whole
    /// generation. Whenever it has to wait, it asks the notifier for another load.
    pub(crate) fn refresh<T>(
        &mut self,
        trigger: Trigger,
        parse: impl FnMut(&Key, Content<'_>) -> T,
        apply: impl FnMut(&Key, Option<T>),
    ) -> Result<Option<Vec<Diagnostic>>, SourceError> {
        if trigger == Trigger::Forced {
            self.start_watching();
        }
        let outcome = self.notice(trigger).and_then(|is_consistent| {
            if is_consistent {
                self.settle(parse, apply)?;
            }
            Ok(is_consistent && self.is_whole())
        });
        match outcome {
            Ok(true) => {
                (self.opening, self.unsettled_since, self.failing_since) = (None, None, None);
                Ok(Some(self.warnings()))
            }
            Ok(false)
                if self.unsettled_since.get_or_insert_with(Instant::now).elapsed() < STUCK =>
            {
                Ok(None)
            }
            Ok(false) => {
                let message =
                    "the files keep changing, and no whole version of them could be read for 10 s";
                Err(SourceError::unreachable(Diagnostic::error(
                    shown_path(&self.root, ""),
                    message,
                )))
            }
            Err(error) => self.fail(error),
        }
    }

    fn is_whole(&self) -> bool {
        let is_current = |key| {
            self.known.get(key).is_some_and(|known: &Known| known.generation == self.generation)
        };
        self.opening.is_none() || self.held.keys().all(is_current)
    }

    fn fail<T>(&mut self, error: SourceError) -> Result<Option<T>, SourceError> {
        (self.must_list, self.is_recovering, self.unsettled_since) = (true, true, None);
        if self.opening == Some(Opening::Start) {
            return Err(error);
        }
        // A save by rename or a relinked root leaves a gap too short to call an outage.
        let outage_begins = *self.failing_since.get_or_insert_with(Instant::now) + GRACE;
        if Instant::now() >= outage_begins {
            return Err(error);
        }
        self.notifier.notify_at(outage_begins);
        Ok(None)
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        let message =
            "this file keeps changing and cannot be read whole; its previous content still applies";
        let stuck = self.held.iter().filter(|(_, hold)| hold.since.elapsed() >= STUCK);
        let mut warnings: Vec<_> = stuck
            .map(|(key, _)| Diagnostic::warning(shown_path(&self.root, key), message))
            .collect();
        warnings.sort();
        warnings.extend_from_slice(&self.listing.warnings);
        warnings
    }
}
