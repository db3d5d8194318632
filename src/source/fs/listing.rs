//! Finds the files of one generation, without reading them. It goes on past what it cannot list,
//! so that the bans in the rest are still found.

use std::{
    collections::HashMap,
    ffi::{OsStr, OsString},
    fs::{self, Metadata},
    io,
    os::unix::fs::{DirEntryExt, MetadataExt},
    path::{Path, PathBuf},
    sync::Arc,
};

use rustix::io::Errno;

use super::{
    content::{cannot_be_read, entry_of, is_absent, version_of},
    kernel::{Mount, mount_at},
    place::Place,
    route::{Resolved, Route, identity_of},
    watch::Watch,
};
use crate::source::{
    Diagnostic, SourceError,
    follow::{
        Key,
        key::{SECTIONS, shown_path},
        storage::{
            Entry, File, Listing, MAX_BUNDLE_BYTES, MAX_DEPTH, MAX_FILE_BYTES, MAX_FILES,
            MAX_FINDINGS, Origin, TOO_DEEP,
        },
    },
    names::{NOT_A_SECTION, SKIPPED, is_hidden, is_skipped, is_yaml, key_in, misspelt_section},
};

/// Links can make a few folders appear under billions of names.
const MAX_NAMES_FOR_A_FOLDER: usize = 64;

/// The kubelet swaps this link first, and adds and removes the visible links beside it later.
const KUBELET_LINK: &str = "..data";

const LOOP: &str = "this symlink is part of a loop";

/// What the root is expected to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// A folder with `users/` and `roles/`, or a bundle.
    Policy,
    /// One small file.
    Single,
}

/// The real paths behind a listing's keys, which are needed to match events to files.
#[derive(Default)]
pub(super) struct Map {
    pub(super) route: Route,
    /// Each real folder, and the keys that it appears under.
    pub(super) folders: HashMap<PathBuf, Vec<Key>>,
    /// The real path and the ctime of each folder among the origins.
    pub(super) origins: Vec<(Key, PathBuf, i64)>,
    /// The files and folders that are mount points.
    pub(super) mounts: Vec<(Key, Mount)>,
}

impl Map {
    /// Compares links, folders and mounts. It ignores folders' ctimes, which every save by rename
    /// changes.
    pub(super) fn has_the_shape_of(&self, other: &Self) -> bool {
        (&self.route, &self.folders, &self.mounts) == (&other.route, &other.folders, &other.mounts)
    }
}

pub(super) fn list(
    root: &Path,
    layout: Layout,
    watch: &mut Watch,
) -> (Vec<File<Place>>, Listing, Map) {
    let mut lister = Lister {
        root,
        watch,
        files: Vec::new(),
        listing: Listing::default(),
        map: Map::default(),
        ancestors: Vec::new(),
    };
    lister.watch.begin_listing();
    lister.list_root(layout);
    lister.watch.end_listing();
    let Lister { files, mut listing, map, .. } = lister;
    listing.is_torn = !map.route.still_holds();
    listing.warnings.sort();
    if let Some(failure) = &mut listing.failure {
        failure.diagnostics.sort();
        failure.diagnostics.splice(..0, listing.warnings.iter().cloned());
    }
    (files, listing, map)
}

struct Lister<'a> {
    root: &'a Path,
    watch: &'a mut Watch,
    files: Vec<File<Place>>,
    listing: Listing,
    map: Map,
    /// The real folders that are being listed.
    ancestors: Vec<PathBuf>,
}

impl Lister<'_> {
    fn list_root(&mut self, layout: Layout) {
        let top = Resolved { path: "/".into(), links: Vec::new() };
        let (real, metadata) =
            match std::path::absolute(self.root).and_then(|root| self.look_up(&top, &root)) {
                Ok(found) => found,
                Err(error) => return self.fail("", &error),
            };
        if layout == Layout::Single || !metadata.is_dir() {
            let max_bytes =
                if layout == Layout::Single { MAX_FILE_BYTES } else { MAX_BUNDLE_BYTES };
            return self.add_resolved(Key::default(), real, &metadata, max_bytes);
        }
        let generation = self.enter(&Key::default(), &real, &metadata);
        for section in SECTIONS {
            let _ =
                generation.iter().chain([&real]).any(|parent| self.list_section(parent, section));
        }
        self.watch.add_root(&real.path);
        for name in
            fs::read_dir(&real.path).into_iter().flatten().flatten().map(|entry| entry.file_name())
        {
            if let Some(section) = misspelt_section(&name) {
                let warning = Diagnostic::warning(
                    shown_path(self.root, &name.to_string_lossy()),
                    NOT_A_SECTION,
                );
                self.listing.warnings.push(warning.suggesting(Some(section)));
            }
        }
    }

    /// Returns whether `parent` has the section.
    fn list_section(&mut self, parent: &Resolved, section: &'static str) -> bool {
        let path = parent.path.join(section);
        match self.look_up(parent, Path::new(section)) {
            Ok((real, metadata)) if metadata.is_dir() => {
                self.list_folder(&Key::new_static(section), &real, &metadata);
            }
            Ok(_) => self.refuse(section, "this is not a folder"),
            // The kubelet may have yet to remove the link to a section that is gone.
            Err(error)
                if is_absent(&error) && (!path.is_symlink() || leads_into_generation(&path)) =>
            {
                return false;
            }
            Err(error) => self.fail(section, &error),
        }
        true
    }

    fn list_folder(&mut self, key: &Key, real: &Resolved, metadata: &Metadata) {
        if self.ancestors.iter().any(|ancestor| ancestor.starts_with(&real.path)) {
            return self.refuse(key, LOOP);
        }
        if key.split('/').count() > MAX_DEPTH {
            return self.refuse(key, TOO_DEEP);
        }
        let generation = self.enter(key, real, metadata);
        self.ancestors.push(real.path.clone());
        for folder in generation.iter().chain([real]) {
            if let Err(error) = self.list_entries(key, folder, generation.is_some()) {
                self.fail(key, &error);
            }
        }
        self.ancestors.pop();
    }

    /// Records a folder's origin. In a Kubernetes volume, returns the folder that `..data` links
    /// to.
    fn enter(&mut self, key: &Key, real: &Resolved, metadata: &Metadata) -> Option<Resolved> {
        // A mount above the root counts as the root's.
        let own = real.path.ancestors().take(if key.is_empty() { usize::MAX } else { 1 });
        let mount = own.filter(|folder| folder.parent().is_some()).find_map(mount_at);
        self.map.mounts.extend(mount.map(|mount| (key.clone(), mount)));
        let generation = self.look_up(real, Path::new(KUBELET_LINK)).ok();
        let generation = generation.filter(|(found, _)| found.links.len() > real.links.len());
        let (origin, metadata) =
            generation.as_ref().map_or((real, metadata), |found| (&found.0, &found.1));
        self.map.origins.push((key.clone(), origin.path.clone(), version_of(metadata).stamp.1));
        self.add_origin(key, origin, metadata);
        generation.map(|(generation, _)| generation)
    }

    fn list_entries(&mut self, key: &Key, real: &Resolved, has_generation: bool) -> io::Result<()> {
        let keys = self.map.folders.entry(real.path.clone()).or_default();
        if keys.len() == MAX_NAMES_FOR_A_FOLDER {
            self.refuse(key, "symlinks lead to this folder in more than 64 ways");
            return Ok(());
        }
        keys.push(key.clone());
        self.watch.add_folder(&real.path);
        let folder: Arc<Path> = real.path.as_path().into();
        // Followed once this folder is closed, so that depth costs no file descriptors.
        let mut onward: Vec<OsString> = Vec::new();
        for entry in fs::read_dir(&real.path)? {
            let entry = entry?;
            let name = entry.file_name();
            let metadata = match entry.metadata() {
                _ if is_hidden(&name) => continue,
                Ok(metadata) => metadata,
                Err(error) if is_absent(&error) => continue,
                Err(error) => {
                    self.fail(&key_in(key, &name), &error);
                    continue;
                }
            };
            // At a mount point, `readdir` gives the inode beneath the mount.
            let is_mounted = || entry.ino() != metadata.ino() && mount_at(&entry.path()).is_some();
            if metadata.is_dir() || metadata.is_symlink() || is_mounted() {
                if !(has_generation && leads_into_generation(&entry.path())) {
                    onward.push(name);
                }
            } else if is_yaml(&name) {
                let place = match name.to_str() {
                    Some(_) => Place::In(Arc::clone(&folder)),
                    None => Place::At(entry.path().into()),
                };
                self.add(key_in(key, &name), place, entry_of(&metadata, MAX_FILE_BYTES));
            } else if is_skipped(&name) {
                self.warn(&key_in(key, &name), SKIPPED);
            }
        }
        onward.sort();
        onward.iter().for_each(|name| self.follow(key_in(key, name), real, name));
        Ok(())
    }

    /// Lists a folder, or whatever a symlink or a mount leads to.
    fn follow(&mut self, key: Key, parent: &Resolved, name: &OsStr) {
        let link = Place::At(parent.path.join(name).into());
        match (self.look_up(parent, Path::new(name)), is_yaml(name)) {
            (Ok((real, metadata)), true) => self.add_resolved(key, real, &metadata, MAX_FILE_BYTES),
            // Many volumes have this folder, and only root may read it.
            (Ok((real, _)), false) if name == "lost+found" && fs::read_dir(&real.path).is_err() => {
            }
            (Ok((real, metadata)), false) if metadata.is_dir() => {
                self.list_folder(&key, &real, &metadata);
            }
            (Ok(_), false) if is_skipped(name) => self.warn(&key, SKIPPED),
            (Ok(_), false) => {}
            (Err(error), true) if is_absent(&error) => {
                self.add(key, link, Entry::Refused("this symlink leads nowhere"));
            }
            (Err(error), true) if is_loop(&error) => self.add(key, link, Entry::Refused(LOOP)),
            (Err(error), false) if is_absent(&error) => {
                // A dangling link with an extension is a lock file. One without may have been meant
                // for a folder.
                if Path::new(name).extension().is_none() {
                    self.warn(&key, "this symlink leads nowhere");
                }
            }
            (Err(error), _) => self.fail(&key, &error),
        }
    }

    fn add_resolved(&mut self, key: Key, real: Resolved, metadata: &Metadata, max_bytes: u64) {
        let mut entry = entry_of(metadata, max_bytes);
        if let Some(mount) = mount_at(&real.path) {
            // A mounted file's events go to its original folder, so watch the file itself. Then
            // check it again, in case it changed before the watch began.
            self.watch.add_file(&real.path);
            let metadata = fs::metadata(&real.path).unwrap_or_else(|_| metadata.clone());
            entry = entry_of(&metadata, max_bytes);
            self.map.mounts.push((key.clone(), mount));
        }
        self.add_origin(&key, &real, metadata);
        self.add(key, Place::At(real.path.into()), entry);
    }

    fn add_origin(&mut self, key: &Key, real: &Resolved, metadata: &Metadata) {
        let (is_folder, identity) =
            (metadata.is_dir() && !is_yaml(OsStr::new(key)), identity_of(metadata));
        let ctime = version_of(metadata).stamp.1;
        let swaps = real.links.iter().filter_map(|link| link.unless_edited_at(ctime)).collect();
        let origin = Origin { is_folder, identity, swaps };
        self.listing.origins.insert(key.clone(), origin);
    }

    fn add(&mut self, key: Key, place: Place, entry: Entry) {
        if self.files.len() < MAX_FILES {
            self.files.push(File { key, entry, place: Some(place), event: None });
        } else if self.listing.failure.is_none() {
            self.refuse("", "the folder has more than 1,000,000 policy files");
        }
    }

    fn look_up(&mut self, base: &Resolved, path: &Path) -> io::Result<(Resolved, Metadata)> {
        let real = self.map.route.resolve(base, path, &mut |path| self.watch.add_path(path))?;
        let metadata = fs::symlink_metadata(&real.path)?;
        Ok((real, metadata))
    }

    fn warn(&mut self, key: &str, cause: &str) {
        if self.listing.warnings.len() < MAX_FINDINGS {
            self.listing.warnings.push(Diagnostic::warning(shown_path(self.root, key), cause));
        }
    }

    fn fail(&mut self, key: &str, error: &io::Error) {
        if is_loop(error) {
            return self.refuse(key, LOOP);
        }
        self.refuse(key, &cannot_be_read(error));
        self.listing.failure.iter_mut().for_each(|failure| failure.is_unreachable = true);
    }

    fn refuse(&mut self, key: &str, cause: &str) {
        let failure = self.listing.failure.get_or_insert_with(|| SourceError::invalid(Vec::new()));
        if failure.diagnostics.len() < MAX_FINDINGS {
            failure.diagnostics.push(Diagnostic::error(shown_path(self.root, key), cause));
        }
    }
}

fn leads_into_generation(link: &Path) -> bool {
    fs::read_link(link).is_ok_and(|target| target.starts_with(KUBELET_LINK))
}

fn is_loop(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::LOOP)
}
