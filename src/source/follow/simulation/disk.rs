//! A file system in memory, whose writer may act between any two of the server's calls.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    mem,
    time::{Duration, Instant},
};

use super::script::{Action, Step};
use crate::source::{
    SourceError,
    follow::{
        Content, Key, Storage,
        key::{SECTIONS, lineage},
        storage::{
            Entry, Event, File, Inspection, Listing, Observation, Obstacle, Origin, Request,
            Version,
        },
    },
};

/// A fact that is hidden from the machine, to disable the guard that depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BlindSpot {
    TornListings,
    Swaps,
    /// Any link that moves seems to lead to the whole tree.
    WhichLinkMoved,
    Writers,
    LostFolders,
    LostEvents,
}

#[derive(Clone, Default)]
pub(super) struct Tree {
    pub(super) files: BTreeMap<Key, Stored>,
    /// The identity of each folder, the root included.
    folders: BTreeMap<Key, u64>,
    /// The folders whose entries have changed since the tree was swapped in.
    edited: BTreeSet<Key>,
}

#[derive(Clone)]
pub(super) struct Stored {
    pub(super) text: String,
    stamp: i64,
    is_open: bool,
}

impl Stored {
    fn version(&self) -> Version {
        Version { size: self.text.len() as u64, inode: (0, 0), stamp: (0, self.stamp) }
    }
}

pub(super) struct Disk {
    pub(super) now: Instant,
    pub(super) steps: VecDeque<Step>,
    /// When the last step was taken.
    stepped_at: Instant,
    pub(super) steps_taken: usize,
    /// The last is the one that the root's link leads to.
    generations: Vec<Tree>,
    moved_away: Tree,
    unrelated_link: u64,
    counter: u64,
    pub(super) has_events: bool,
    events: BTreeMap<Key, Event>,
    /// A folder or a link changed.
    must_list: bool,
    has_lost_events: bool,
    pub(super) is_notified: bool,
    pub(super) random: fastrand::Rng,
    blind_spot: Option<BlindSpot>,
}

impl Disk {
    pub(super) fn new(
        random: fastrand::Rng,
        has_events: bool,
        blind_spot: Option<BlindSpot>,
    ) -> Self {
        let now = Instant::now();
        Self {
            now,
            steps: VecDeque::new(),
            stepped_at: now,
            steps_taken: 0,
            generations: vec![Tree::default()],
            moved_away: Tree::default(),
            unrelated_link: 0,
            counter: 0,
            has_events,
            events: BTreeMap::new(),
            must_list: false,
            has_lost_events: false,
            is_notified: false,
            random,
            blind_spot,
        }
    }

    pub(super) fn live(&self) -> &Tree {
        &self.generations[self.generations.len() - 1]
    }

    pub(super) fn run(&mut self, steps: Vec<Step>) {
        (self.steps, self.stepped_at) = (steps.into(), self.now);
    }

    pub(super) fn next_step_at(&self) -> Option<Instant> {
        self.steps.front().map(|step| self.stepped_at + step.after)
    }

    pub(super) fn take_step(&mut self) {
        let Some(Step { action, .. }) = self.steps.pop_front() else { return };
        (self.stepped_at, self.steps_taken, self.counter) =
            (self.now, self.steps_taken + 1, self.counter + 1);
        let (number, live) = (self.counter, self.generations.len() - 1);
        let stored = |text, is_open| Stored { text, stamp: number as i64, is_open };
        let tree = &mut self.generations[live];
        let mut event = None;
        let edited = match &action {
            Action::Write { key, .. } | Action::Remove(key) => lineage(key).nth(1),
            Action::RemoveFolder(_) | Action::MoveAway(_) => Some(""),
            _ => None,
        };
        tree.edited.extend(edited.map(Key::new));
        match action {
            Action::Write { key, text, is_open } => {
                for folder in lineage(&key)
                    .skip(1)
                    .filter(|folder| !tree.folders.contains_key(*folder))
                    .collect::<Vec<_>>()
                {
                    tree.folders.insert(folder.into(), number);
                    self.must_list = true;
                }
                tree.files.insert(key.clone(), stored(text, is_open));
                event = Some((key, if is_open { Event::Changed } else { Event::Finished }));
            }
            Action::Remove(key) => event = tree.files.remove(&key).map(|_| (key, Event::Changed)),
            Action::RemoveFolder(key) => drop(tree.folders.remove(key)),
            Action::MoveAway(section) => {
                self.moved_away.files =
                    tree.files.extract_if(.., |key, _| key.starts_with(section)).collect();
                self.moved_away.folders =
                    tree.folders.extract_if(.., |key, _| key == section).collect();
            }
            Action::MoveBack => {
                tree.files.append(&mut self.moved_away.files);
                tree.folders.append(&mut self.moved_away.folders);
            }
            Action::Swap(files) => self.generations.push(Tree {
                edited: BTreeSet::new(),
                folders: files
                    .keys()
                    .flat_map(|key| lineage(key).skip(1))
                    .map(|key| (key.into(), number))
                    .collect(),
                files: files.into_iter().map(|(key, text)| (key, stored(text, false))).collect(),
            }),
            Action::RemoveFromOldGeneration(key) => {
                self.generations[live - 1].files.remove(&key);
                return;
            }
            Action::MoveUnrelatedLink => self.unrelated_link = number,
            Action::LoseEvents => self.has_lost_events = true,
        }
        self.is_notified = self.has_events;
        match event {
            // An overflow drops what comes after it.
            Some((key, event)) if self.has_events && !self.has_lost_events => {
                self.events.insert(key, event);
            }
            Some(_) => {}
            None => self.must_list |= !self.has_lost_events,
        }
    }

    /// Lets the writer get ahead, by as many of its steps as are due.
    fn interleave(&mut self) {
        self.now += Duration::from_micros(10);
        let is_a_burst = self.random.u8(..6) == 0;
        while is_a_burst
            && self.next_step_at().is_some_and(|due| due <= self.now)
            && self.random.u8(..5) > 0
        {
            self.take_step();
        }
    }

    fn look(&mut self, generation: usize, key: Key, events: &BTreeMap<Key, Event>) -> File<usize> {
        self.interleave();
        let stored = self.generations[generation].files.get(&key);
        let entry = stored.map_or(Entry::Absent, |stored| Entry::File(stored.version()));
        File { event: events.get(&key).copied(), key, entry, place: Some(generation) }
    }

    fn list(&mut self, events: &BTreeMap<Key, Event>) -> (Vec<File<usize>>, Listing) {
        let (generation, folders) = (self.generations.len() - 1, self.live().folders.clone());
        let mut files = Vec::new();
        for section in SECTIONS.into_iter().filter(|section| folders.contains_key(*section)) {
            self.interleave();
            let keys =
                self.generations[generation].files.keys().filter(|key| key.starts_with(section));
            for key in keys.cloned().collect::<Vec<_>>() {
                files.push(self.look(generation, key, events));
            }
        }
        files.retain(|file| file.entry != Entry::Absent);
        let is_torn = generation + 1 != self.generations.len() || folders != self.live().folders;
        let failure = (!folders.contains_key("")).then(|| SourceError::new("no such folder"));
        let mut listing = Listing { is_torn, failure, ..Listing::default() };

        let (link, unrelated) = (generation as u64, self.unrelated_link);
        let origin = |identity, swaps| Origin { is_folder: true, identity, swaps };
        listing
            .origins
            .insert("roles/linked".into(), origin(unrelated, vec![link, u64::MAX - unrelated]));
        for (key, identity) in folders {
            let is_edited = self.generations[generation].edited.contains(&key);
            listing
                .origins
                .insert(key, origin(identity, if is_edited { vec![] } else { vec![link] }));
        }
        match self.blind_spot {
            Some(BlindSpot::TornListings) => listing.is_torn = false,
            Some(BlindSpot::Swaps) => {
                listing.origins.values_mut().for_each(|origin| origin.swaps.clear())
            }
            Some(BlindSpot::WhichLinkMoved) => listing.origins.values_mut().for_each(|origin| {
                origin.identity ^= unrelated << 32;
                origin.swaps.push(u64::MAX - unrelated);
            }),
            Some(BlindSpot::LostFolders) => {
                listing.failure = None;
                listing.origins.extend(
                    ["", "users", "roles"].map(|key| (key.into(), origin(link, vec![link]))),
                );
            }
            _ => {}
        }
        (files, listing)
    }
}

impl Storage for Disk {
    type Place = usize;

    fn now(&self) -> Instant {
        self.now
    }

    fn observe(&mut self, pending: Option<Vec<File<usize>>>) -> Observation<usize> {
        let (events, must_list) = (mem::take(&mut self.events), mem::take(&mut self.must_list));
        let has_lost_events =
            mem::take(&mut self.has_lost_events) && self.blind_spot != Some(BlindSpot::LostEvents);
        let generation = self.generations.len() - 1;
        if let Some(pending) = pending.filter(|_| !must_list && !has_lost_events) {
            let unnamed =
                pending.into_iter().map(|file| file.key).filter(|key| !events.contains_key(key));
            let keys: Vec<_> = unnamed.chain(events.keys().cloned()).collect();
            let files = keys.into_iter().map(|key| self.look(generation, key, &events)).collect();
            if !self.must_list {
                return Observation { files, listing: None, has_lost_events };
            }
        }
        let (files, listing) = self.list(&events);
        if listing.is_torn {
            self.events = events.into_iter().chain(mem::take(&mut self.events)).collect();
            self.has_lost_events |= has_lost_events;
        }
        Observation { files, listing: Some(listing), has_lost_events }
    }

    fn inspect<T>(
        &mut self,
        requests: &[Request<'_, usize>],
        mut parse: impl FnMut(&Key, Content<'_>) -> T,
    ) -> Vec<Inspection<T>> {
        let inspect = |request: &Request<'_, usize>| {
            self.interleave();
            let stored = self.generations[*request.place].files.get(request.key);
            let Some(stored) = stored.filter(|stored| stored.version() == request.version) else {
                return Inspection { content: None, obstacle: Some(Obstacle::Changed) };
            };
            let obstacle = if stored.is_open && self.blind_spot != Some(BlindSpot::Writers) {
                Some(Obstacle::Writer)
            } else {
                let has_news = self.events.contains_key(request.key)
                    || (self.has_lost_events && request.trusts_events);
                has_news.then_some(Obstacle::Changed)
            };
            let content =
                request.wants_content.then(|| parse(request.key, Ok(stored.text.as_bytes())));
            Inspection { content, obstacle }
        };
        requests.iter().map(inspect).collect()
    }
}
