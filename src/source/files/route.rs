//! Resolves paths so that each symlink is read once, and all paths lead into one generation.

use std::{
    collections::HashMap,
    fs, io,
    path::{Component, Path, PathBuf},
    time::SystemTime,
};

use rustix::io::Errno;

use super::{
    content::{Stamp, is_absent},
    watch::Watch,
};

/// As many as Linux follows in one path.
const MAX_LINKS: usize = 40;

/// Everything that resolving has passed through, by real path.
#[derive(Debug, Default)]
pub(super) struct Route {
    steps: HashMap<PathBuf, Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Step {
    /// The stamp tells a link that was swapped away and back from one that never moved.
    Link { target: PathBuf, stamp: Stamp },
    /// A folder that is removed and made again often gets its old inode number.
    Folder { inode: (u64, u64), made: Option<SystemTime> },
    /// A file, or nothing.
    End,
}

/// How the way to the files has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shift {
    /// A folder went or was replaced, so its content may still be on its way.
    Rebuilt,
    /// A symlink was retargeted, which publishes a finished tree.
    Swapped,
}

impl Step {
    fn at(path: &Path) -> io::Result<Self> {
        match fs::symlink_metadata(path) {
            Ok(found) if found.is_symlink() => {
                Ok(Self::Link { target: fs::read_link(path)?, stamp: Stamp::of(&found) })
            }
            Ok(found) if found.is_dir() => {
                Ok(Self::Folder { inode: Stamp::of(&found).inode, made: found.created().ok() })
            }
            Err(error) if !is_absent(&error) => Err(error),
            _ => Ok(Self::End),
        }
    }
}

impl Route {
    /// The real path of `path` below the real folder `base`. Its last part need not exist.
    pub(super) fn resolve(
        &mut self,
        base: &Path,
        path: &Path,
        watch: &mut Watch,
    ) -> io::Result<PathBuf> {
        self.follow(base.to_owned(), path, watch, &mut 0)
    }

    fn follow(
        &mut self,
        mut real: PathBuf,
        path: &Path,
        watch: &mut Watch,
        links: &mut usize,
    ) -> io::Result<PathBuf> {
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir => drop(real.pop()),
                Component::RootDir | Component::Prefix(_) => real.push(component),
                Component::Normal(name) => {
                    real.push(name);
                    if let Step::Link { target, .. } = self.step(&real, watch)? {
                        *links += 1;
                        if *links > MAX_LINKS {
                            return Err(Errno::LOOP.into());
                        }
                        real.pop();
                        real = self.follow(real, &target, watch, links)?;
                    }
                }
            }
        }
        Ok(real)
    }

    fn step(&mut self, path: &Path, watch: &mut Watch) -> io::Result<Step> {
        if let Some(known) = self.steps.get(path) {
            return Ok(known.clone());
        }
        watch.add_path(path);
        let step = Step::at(path)?;
        self.steps.insert(path.to_owned(), step.clone());
        Ok(step)
    }

    pub(super) fn passes_through(&self, path: &Path) -> bool {
        self.steps.contains_key(path)
    }

    /// Whether every link and folder is still as it was found. An old generation is removed only
    /// after its link has moved, so what was listed while this holds was complete.
    pub(super) fn still_holds(&self) -> bool {
        let mut ways = self.steps.iter().filter(|(_, step)| **step != Step::End);
        ways.all(|(path, step)| Step::at(path).is_ok_and(|now| now == *step))
    }

    pub(super) fn shift_since(&self, old: &Self) -> Option<Shift> {
        let shift = |(path, before): (&PathBuf, &Step)| match (before, self.steps.get(path)) {
            (Step::End, _) | (Step::Link { .. }, None) => None,
            (_, Some(now)) if now == before => None,
            (_, Some(Step::Link { .. })) => Some(Shift::Swapped),
            _ => Some(Shift::Rebuilt),
        };
        old.steps.iter().filter_map(shift).max()
    }
}
