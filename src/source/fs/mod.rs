//! The local file system as a [`Storage`]. It gathers facts, and decides nothing.

mod content;
mod events;
mod kernel;
mod listing;
mod place;
mod route;
mod survey;
mod watch;

use std::{
    cell::LazyCell,
    collections::{HashMap, HashSet},
    fs, io, mem,
    path::{Path, PathBuf},
    time::Duration,
};

pub(crate) use content::read_small_file;
use content::{Reader, age, cannot_be_read, entry_of, is_absent};
use events::Activity;
use kernel::Mount;
pub(crate) use listing::Layout;
use listing::Map;
use place::Place;
pub(crate) use survey::Progress;
use survey::Survey;
use watch::Watch;

use super::{
    Diagnostic, Notifier,
    follow::{
        Content, Key, Storage,
        key::shown_path,
        storage::{
            Entry, File, Inspection, Listing, MAX_FILE_BYTES, Observation, Obstacle, Request,
        },
    },
    names::{is_skipped, is_yaml, key_in},
};

/// A file that was emptied this recently may be about to be written.
const JUST_NOW: Duration = Duration::from_millis(500);

const CUT_OFF: &str = "this is a mount whose original has been replaced, so its changes can no longer be seen; mount the parent folder instead (in Kubernetes, without `subPath`), and restart";

pub(crate) struct Disk {
    root: PathBuf,
    layout: Layout,
    watch: Watch,
    map: Map,
    /// Events that came before a torn listing, and are yet to be reported.
    unreported: Activity,
    /// The files that the last listing warned of.
    warned_of: HashSet<String>,
    /// The source of each mount when it was first seen, by mount id.
    mount_sources: HashMap<String, String>,
    survey: Option<Survey>,
}

impl Disk {
    pub(crate) fn new(root: PathBuf, layout: Layout) -> Self {
        Self {
            root,
            layout,
            watch: Watch::default(),
            map: Map::default(),
            unreported: Activity::default(),
            warned_of: HashSet::new(),
            mount_sources: HashMap::new(),
            survey: None,
        }
    }

    /// Starts to listen for events, unless it is listening already.
    pub(crate) fn watch(&mut self, notifier: &Notifier) {
        self.watch.start(notifier.clone());
    }

    /// Starts a survey if there is none, and returns whether one is running. Polling needs no
    /// survey, since a rescan then delays no events.
    pub(crate) fn begin_survey(&mut self, notifier: &Notifier) -> bool {
        if self.survey.is_none() && self.watch.is_started() {
            self.survey = Survey::begin(self.root.clone(), self.layout, notifier.clone());
        }
        self.survey.is_some()
    }

    /// `None` if there is no survey. One that has ended is reported once.
    pub(crate) fn survey_progress(&mut self) -> Option<Progress> {
        let progress = self.survey.as_mut()?.progress(&self.map, &self.warned_of);
        self.survey.take_if(|_| !matches!(progress, Progress::Unfinished));
        Some(progress)
    }

    /// Checks only the files that changed or are pending. `None` if a full listing is needed,
    /// because one of them is not a plain file in a known folder.
    fn look_at(&self, pending: Vec<File<Place>>, activity: &Activity) -> Option<Vec<File<Place>>> {
        let mut files = Vec::new();
        for (path, event) in &activity.paths {
            let (name, entry) = (path.file_name()?, self.plain_file_at(path)?);
            for key in self.map.folders.get(path.parent()?)?.iter().map(|key| key_in(key, name)) {
                let is_warned_of = || self.warned_of.contains(&shown_path(&self.root, &key));
                if is_yaml(name) {
                    let place = Some(Place::At(path.as_path().into()));
                    files.push(File { key, entry, place, event: Some(*event) });
                } else if is_skipped(name) && is_warned_of() == (entry == Entry::Absent) {
                    return None;
                }
            }
        }
        for file in pending {
            let path = file.place.as_ref()?.path(&file.key);
            if !activity.paths.contains_key(&path) {
                files.push(File { entry: self.plain_file_at(&path)?, event: None, ..file });
            }
        }
        self.map.route.still_holds().then_some(files)
    }

    fn plain_file_at(&self, path: &Path) -> Option<Entry> {
        match fs::symlink_metadata(path) {
            _ if self.map.route.passes_through(path) => None,
            Ok(metadata) if metadata.is_dir() || metadata.is_symlink() => None,
            Ok(metadata) => Some(entry_of(&metadata, MAX_FILE_BYTES)),
            Err(error) => is_absent(&error).then_some(Entry::Absent),
        }
    }

    fn list(&mut self, activity: &Activity) -> (Vec<File<Place>>, Listing) {
        let (mut files, mut listing, map) = listing::list(&self.root, self.layout, &mut self.watch);
        if !activity.paths.is_empty() {
            for File { key, place, event, .. } in &mut files {
                *event = place.as_ref().and_then(|at| activity.paths.get(&at.path(key)).copied());
            }
        }
        for (renamed, swap) in &self.watch.journal().renamed_folders {
            for (key, _, ctime) in map.origins.iter().filter(|folder| folder.1.starts_with(renamed))
            {
                let origin = listing.origins.entry(key.clone());
                origin.and_modify(|origin| origin.swaps.extend(swap.unless_edited_at(*ctime)));
            }
        }
        for (key, Mount { id, source }) in &map.mounts {
            let first = self.mount_sources.entry(id.clone()).or_insert_with(|| source.clone());
            if first != source || source.ends_with("//deleted") {
                let warning = Diagnostic::warning(shown_path(&self.root, key), CUT_OFF);
                listing.warnings.insert(0, warning);
                listing.is_cut_off = true;
            }
        }
        self.mount_sources.retain(|id, _| map.mounts.iter().any(|(_, mount)| mount.id == *id));
        self.warned_of = listing.warnings.iter().map(|warning| warning.file.clone()).collect();
        self.map = map;
        (files, listing)
    }
}

impl Storage for Disk {
    type Place = Place;

    fn observe(&mut self, pending: Option<Vec<File<Place>>>) -> Observation<Place> {
        let (mut activity, newer) = (mem::take(&mut self.unreported), self.watch.take_activity());
        activity.paths.extend(newer.paths);
        activity.has_lost_events |= newer.has_lost_events;
        let has_lost_events = activity.has_lost_events;
        let pending = pending.filter(|_| !has_lost_events);
        if let Some(files) = pending.and_then(|pending| self.look_at(pending, &activity)) {
            if let Some(survey) = &mut self.survey {
                survey.outdated.extend(files.iter().map(|file| file.key.clone()));
            }
            return Observation { files, listing: None, has_lost_events };
        }
        self.survey = None;
        let (files, listing) = self.list(&activity);
        if listing.is_torn {
            self.unreported = activity;
        }
        Observation { files, listing: Some(listing), has_lost_events }
    }

    fn inspect<T>(
        &mut self,
        requests: &[Request<'_, Place>],
        mut parse: impl FnMut(&Key, Content<'_>) -> T,
    ) -> Vec<Inspection<T>> {
        // A read is complete if the file has no writer, and has the same version before and after.
        let open_files = LazyCell::new(kernel::open_for_writing);
        let is_open = |request: &Request<'_, Place>| {
            !request.trusts_events && open_files.contains(&request.version.inode)
        };
        let mut reader = Reader::default();
        let mut inspect = |request: &Request<'_, Place>| {
            let Request { key, version, .. } = *request;
            let mut obstacle = is_open(request).then_some(Obstacle::Writer);
            if version.size == 0 && age(version) < JUST_NOW {
                obstacle.get_or_insert(Obstacle::JustEmptied);
            }
            if !request.wants_content {
                return Inspection { content: None, obstacle };
            }
            let content = match reader.read(request.place, key, version) {
                Ok(Some(bytes)) => Ok(parse(key, Ok(bytes))),
                Ok(None) => Err(Obstacle::Changed),
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                    Ok(parse(key, Err("cannot be read: permission denied")))
                }
                Err(error) => Err(Obstacle::Failed(cannot_be_read(&error))),
            };
            Inspection {
                obstacle: content.as_ref().err().cloned().or(obstacle),
                content: content.ok(),
            }
        };
        let mut inspections: Vec<_> = requests.iter().map(&mut inspect).collect();

        // Check events last, so that they include any change during the reads.
        let journal = self.watch.journal();
        let Activity { paths, has_lost_events } = &journal.activity;
        if *has_lost_events || !paths.is_empty() || !journal.writing.is_empty() {
            for (request, inspection) in requests.iter().zip(&mut inspections) {
                let path = request.place.path(request.key);
                if journal.writing.contains(&path) {
                    inspection.obstacle = Some(Obstacle::Writer);
                } else if paths.contains_key(&path) || (*has_lost_events && request.trusts_events) {
                    inspection.obstacle = Some(Obstacle::Changed);
                }
            }
        }
        inspections
    }
}
