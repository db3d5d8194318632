//! Resolves paths so that each symlink is read once, and all paths lead into one generation.

use std::{
    collections::HashMap,
    fs::{self, Metadata},
    hash::{DefaultHasher, Hash, Hasher},
    io,
    path::{Component, Path, PathBuf},
};

use rustix::io::Errno;

use super::content::{is_absent, version_of};

/// As many as Linux follows in one path.
const MAX_LINKS: usize = 40;

/// Everything that resolving has passed through, by real path.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Route {
    steps: HashMap<PathBuf, Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Step {
    /// `swap` distinguishes a link that was swapped away and back from one that never changed.
    Link {
        target: PathBuf,
        swap: Swap,
    },
    Folder {
        identity: u64,
    },
    /// A file, or nothing.
    End,
}

/// A symlink, or a rename of a folder: either puts a whole tree in place at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Swap {
    identity: u64,
    ctime: i64,
}

impl Swap {
    pub(super) fn of(metadata: &Metadata) -> Self {
        let ctime = version_of(metadata).stamp.1;
        Self { identity: identity_of(metadata) ^ ctime as u64, ctime }
    }

    /// The swap's id, or `None` if its target, whose ctime is given, was edited after the swap.
    pub(super) fn unless_edited_at(self, ctime: i64) -> Option<u64> {
        (ctime <= self.ctime).then_some(self.identity)
    }
}

/// A resolved path, and the symlinks that were followed to reach it.
#[derive(Clone, Debug)]
pub(super) struct Resolved {
    pub(super) path: PathBuf,
    pub(super) links: Vec<Swap>,
}

/// Hashes the inode and the birth time. A recreated entry often gets its old inode number back.
pub(super) fn identity_of(metadata: &Metadata) -> u64 {
    let mut hasher = DefaultHasher::new();
    (version_of(metadata).inode, metadata.created().ok()).hash(&mut hasher);
    hasher.finish()
}

impl Step {
    fn at(path: &Path) -> io::Result<Self> {
        match fs::symlink_metadata(path) {
            Ok(found) if found.is_symlink() => {
                Ok(Self::Link { target: fs::read_link(path)?, swap: Swap::of(&found) })
            }
            Ok(found) if found.is_dir() => Ok(Self::Folder { identity: identity_of(&found) }),
            Err(error) if !is_absent(&error) => Err(error),
            _ => Ok(Self::End),
        }
    }
}

impl Route {
    /// Resolves `path` below `base`. Its last part need not exist. `announce` is called with each
    /// real path before it is first looked at.
    pub(super) fn resolve(
        &mut self,
        base: &Resolved,
        path: &Path,
        announce: &mut dyn FnMut(&Path),
    ) -> io::Result<Resolved> {
        let mut resolved = base.clone();
        self.follow(&mut resolved, path, announce, base.links.len() + MAX_LINKS)?;
        Ok(resolved)
    }

    fn follow(
        &mut self,
        real: &mut Resolved,
        path: &Path,
        announce: &mut dyn FnMut(&Path),
        max_links: usize,
    ) -> io::Result<()> {
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir => drop(real.path.pop()),
                Component::RootDir | Component::Prefix(_) => real.path.push(component),
                Component::Normal(name) => {
                    real.path.push(name);
                    if let Step::Link { target, swap } = self.step(&real.path, announce)? {
                        real.links.push(swap);
                        if real.links.len() > max_links {
                            return Err(Errno::LOOP.into());
                        }
                        real.path.pop();
                        self.follow(real, &target, announce, max_links)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn step(&mut self, path: &Path, announce: &mut dyn FnMut(&Path)) -> io::Result<Step> {
        if let Some(known) = self.steps.get(path) {
            return Ok(known.clone());
        }
        announce(path);
        let step = Step::at(path)?;
        self.steps.insert(path.to_owned(), step.clone());
        Ok(step)
    }

    pub(super) fn passes_through(&self, path: &Path) -> bool {
        self.steps.contains_key(path)
    }

    /// Whether every link and folder is unchanged. If so, the listing was complete, since an old
    /// tree is removed only after its link has been swapped.
    pub(super) fn still_holds(&self) -> bool {
        let mut ways = self.steps.iter().filter(|(_, step)| **step != Step::End);
        ways.all(|(path, step)| Step::at(path).is_ok_and(|now| now == *step))
    }
}
