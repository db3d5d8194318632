//! Finds the files of one generation, without reading them.

use std::{
    collections::HashMap,
    ffi::{OsStr, OsString},
    fs, io,
    path::{Path, PathBuf},
    sync::Arc,
};

use rustix::io::Errno;
use smol_str::format_smolstr;

use super::{
    Key, Layout, ROLES, USERS,
    content::{MAX_BUNDLE_BYTES, MAX_FILE_BYTES, Sighting, is_absent, unreadable},
    route::Route,
    shown_path,
    watch::Watch,
};
use crate::source::{Diagnostic, SourceError};

const MAX_FILES: usize = 1_000_000;
const MAX_DEPTH: usize = 32;

/// Links can make a few folders appear under billions of names.
const MAX_NAMES_FOR_A_FOLDER: usize = 64;

/// The kubelet swaps this link first, and adds and removes the visible links beside it later.
const KUBELET_LINK: &str = "..data";

const LOOP: &str = "this symlink is part of a loop";

/// Where a file really is. Files share their folder, so a large listing stays small.
#[derive(Clone, Debug)]
pub(super) enum Place {
    /// Under the last part of its key.
    In(Arc<Path>),
    At(Arc<Path>),
    /// The file is gone, and only a listing can tell whether it is back.
    Unknown,
}

/// A file, or the gap that one has left.
#[derive(Clone, Debug)]
pub(super) struct Found {
    pub(super) key: Key,
    pub(super) place: Place,
    pub(super) sighting: Sighting,
}

impl Found {
    pub(super) fn real_path(&self) -> PathBuf {
        match &self.place {
            Place::In(folder) => folder.join(self.key.rsplit('/').next().unwrap_or_default()),
            Place::At(path) => path.to_path_buf(),
            Place::Unknown => PathBuf::new(),
        }
    }
}

#[derive(Default)]
pub(super) struct Listing {
    pub(super) route: Route,
    /// Each real folder, and the keys that it appears under.
    pub(super) folders: HashMap<PathBuf, Vec<Key>>,
    pub(super) files: Vec<Found>,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

pub(super) fn is_yaml(name: &OsStr) -> bool {
    Path::new(name)
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"))
}

pub(super) fn key_in(folder: &str, name: &OsStr) -> Key {
    format_smolstr!("{folder}/{}", name.to_string_lossy())
}

impl Listing {
    /// `None` if the generation changed meanwhile.
    pub(super) fn of(
        root: &Path,
        layout: Layout,
        watch: &mut Watch,
    ) -> Result<Option<Self>, SourceError> {
        let mut lister = Lister { root, watch, listing: Self::default(), ancestors: Vec::new() };
        lister.watch.begin_listing();
        let outcome = lister.list_root(layout);
        lister.watch.end_listing();
        if !lister.listing.route.still_holds() {
            return Ok(None);
        }
        lister.listing.warnings.sort();
        outcome.map(|()| Some(lister.listing))
    }
}

struct Lister<'a> {
    root: &'a Path,
    watch: &'a mut Watch,
    listing: Listing,
    /// The real folders that are being listed.
    ancestors: Vec<PathBuf>,
}

impl Lister<'_> {
    fn list_root(&mut self, layout: Layout) -> Result<(), SourceError> {
        let root = std::path::absolute(self.root).map_err(|error| self.failed("", &error))?;
        let (real, metadata) =
            self.look_up(Path::new("/"), &root).map_err(|error| self.failed("", &error))?;
        if layout == Layout::Single || !metadata.is_dir() {
            let max_bytes =
                if layout == Layout::Single { MAX_FILE_BYTES } else { MAX_BUNDLE_BYTES };
            return self.add(
                Key::default(),
                Place::At(real.into()),
                Sighting::of(&metadata, max_bytes),
            );
        }
        let generation = self.kubelet_generation(&real);
        let mut has_a_section = false;
        for section in [USERS, ROLES] {
            for parent in generation.iter().chain([&real]) {
                if self.list_section(parent, section)? {
                    has_a_section = true;
                    break;
                }
            }
        }
        self.warn_of_miscased_sections(&real);
        if has_a_section {
            return Ok(());
        }
        Err(self.refused(
            "",
            "this folder has neither `users/` nor `roles/`; for a bundle, name the file itself",
        ))
    }

    /// Returns whether `parent` has the section.
    fn list_section(&mut self, parent: &Path, section: &'static str) -> Result<bool, SourceError> {
        match self.look_up(parent, Path::new(section)) {
            Ok((real, metadata)) if metadata.is_dir() => {
                self.list_folder(&Key::new_static(section), real).map(|()| true)
            }
            Ok(_) => Err(self.refused(section, "this is not a folder")),
            Err(error) if is_absent(&error) && !parent.join(section).is_symlink() => Ok(false),
            // The kubelet has yet to remove the link to a section that is gone.
            Err(error) if is_absent(&error) && leads_into_generation(&parent.join(section)) => {
                Ok(false)
            }
            Err(error) => Err(self.failed(section, &error)),
        }
    }

    fn warn_of_miscased_sections(&mut self, real: &Path) {
        for name in
            fs::read_dir(real).into_iter().flatten().flatten().map(|entry| entry.file_name())
        {
            if let Some(section) = [USERS, ROLES]
                .into_iter()
                .find(|section| name != *section && name.eq_ignore_ascii_case(section))
            {
                let warning = Diagnostic::warning(
                    shown_path(self.root, &name.to_string_lossy()),
                    "this folder is not read",
                );
                self.listing.warnings.push(warning.suggesting(Some(section)));
            }
        }
    }

    fn list_folder(&mut self, key: &Key, real: PathBuf) -> Result<(), SourceError> {
        if self.ancestors.iter().any(|ancestor| ancestor.starts_with(&real)) {
            return Err(self.refused(key, LOOP));
        }
        if key.split('/').count() > MAX_DEPTH {
            return Err(self.refused(key, "folders are nested more than 32 levels deep"));
        }
        let generation = self.kubelet_generation(&real);
        self.ancestors.push(real.clone());
        for folder in generation.iter().chain([&real]) {
            self.list_entries(key, folder, generation.is_some())?;
        }
        self.ancestors.pop();
        Ok(())
    }

    fn list_entries(
        &mut self,
        key: &Key,
        real: &Path,
        has_generation: bool,
    ) -> Result<(), SourceError> {
        let keys = self.listing.folders.entry(real.to_owned()).or_default();
        keys.push(key.clone());
        if keys.len() > MAX_NAMES_FOR_A_FOLDER {
            return Err(self.refused(key, "symlinks lead to this folder in more than 64 ways"));
        }
        self.watch.add_folder(real);
        let folder: Arc<Path> = real.into();
        // Followed once this folder is closed, so that depth costs no file descriptors.
        let mut onward: Vec<OsString> = Vec::new();
        for entry in fs::read_dir(real).map_err(|error| self.failed(key, &error))? {
            let entry = entry.map_err(|error| self.failed(key, &error))?;
            let name = entry.file_name();
            let metadata = match entry.metadata() {
                _ if is_hidden(&name) => continue,
                Ok(metadata) => metadata,
                Err(error) if is_absent(&error) => continue,
                Err(error) => return Err(self.failed(&key_in(key, &name), &error)),
            };
            if metadata.is_dir() || metadata.is_symlink() {
                if !(has_generation && leads_into_generation(&entry.path())) {
                    onward.push(name);
                }
            } else if is_yaml(&name) {
                let place = if name.to_str().is_some() {
                    Place::In(Arc::clone(&folder))
                } else {
                    Place::At(entry.path().into())
                };
                self.add(key_in(key, &name), place, Sighting::of(&metadata, MAX_FILE_BYTES))?;
            }
        }
        onward.sort();
        onward.iter().try_for_each(|name| self.follow(key_in(key, name), real, name))
    }

    /// Lists a folder, or whatever a symlink leads to.
    fn follow(&mut self, key: Key, parent: &Path, name: &OsStr) -> Result<(), SourceError> {
        let link = Place::At(parent.join(name).into());
        match (self.look_up(parent, Path::new(name)), is_yaml(name)) {
            (Ok((real, metadata)), true) => {
                self.add(key, Place::At(real.into()), Sighting::of(&metadata, MAX_FILE_BYTES))
            }
            (Ok((real, metadata)), false) if metadata.is_dir() => self.list_folder(&key, real),
            (Ok(_), false) => Ok(()),
            (Err(error), true) if is_absent(&error) => {
                self.add(key, link, Sighting::Refused("this symlink leads nowhere"))
            }
            (Err(error), true) if is_loop(&error) => self.add(key, link, Sighting::Refused(LOOP)),
            (Err(error), false) if is_absent(&error) => {
                // With an extension it is a lock file; without, it may stand for a folder.
                if Path::new(name).extension().is_none() {
                    self.listing.warnings.push(Diagnostic::warning(
                        shown_path(self.root, &key),
                        "this symlink leads nowhere",
                    ));
                }
                Ok(())
            }
            (Err(error), _) => Err(self.failed(&key, &error)),
        }
    }

    fn add(&mut self, key: Key, place: Place, sighting: Sighting) -> Result<(), SourceError> {
        if self.listing.files.len() == MAX_FILES {
            return Err(self.refused("", "the folder has more than 1,000,000 policy files"));
        }
        self.listing.files.push(Found { key, place, sighting });
        Ok(())
    }

    fn kubelet_generation(&mut self, folder: &Path) -> Option<PathBuf> {
        let real = self.listing.route.resolve(folder, Path::new(KUBELET_LINK), self.watch).ok()?;
        (real != folder.join(KUBELET_LINK)).then_some(real)
    }

    fn look_up(&mut self, base: &Path, path: &Path) -> io::Result<(PathBuf, fs::Metadata)> {
        let real = self.listing.route.resolve(base, path, self.watch)?;
        let metadata = fs::symlink_metadata(&real)?;
        Ok((real, metadata))
    }

    fn failed(&self, key: &str, error: &io::Error) -> SourceError {
        if is_loop(error) {
            self.refused(key, LOOP)
        } else {
            unreadable(shown_path(self.root, key), error)
        }
    }

    fn refused(&self, key: &str, cause: &str) -> SourceError {
        let error = Diagnostic::error(shown_path(self.root, key), cause);
        SourceError::invalid(self.listing.warnings.iter().cloned().chain([error]).collect())
    }
}

fn leads_into_generation(link: &Path) -> bool {
    fs::read_link(link).is_ok_and(|target| target.starts_with(KUBELET_LINK))
}

fn is_loop(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::LOOP)
}
