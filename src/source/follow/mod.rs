//! Follows the files of a storage, and hands each one over once it is completely written. It does
//! not parse them.
//!
//! Applying a disabled user's file while it is empty, half-written or briefly missing would let
//! that user in. So a [`Storage`] only reports facts, and a pure `Machine` decides what they mean.

mod change;
mod folders;
mod machine;
mod missing_bans;
#[cfg(test)]
mod simulation;
pub(crate) mod storage;

use std::path::PathBuf;

use change::Waits;
use machine::Machine;
pub(crate) use machine::{Decision, Document, Readiness, Update};
pub(crate) use storage::Storage;
use storage::Surveyed;

use super::Trigger;
pub(crate) use crate::format::{
    Content, FileState,
    key::{self, Key},
};

/// Carries facts from a storage to the machine, and its requests back.
pub(crate) struct Follower<S: Storage> {
    pub(crate) storage: S,
    machine: Machine<S::Place>,
}

impl<S: Storage> Follower<S> {
    /// `root` names the storage in messages.
    pub(crate) fn new(root: PathBuf, storage: S) -> Self {
        Self { machine: Machine::new(root, Waits::STANDARD, storage.now()), storage }
    }

    /// How many files it follows; `None` if its next turn lists them all in any case.
    pub(crate) fn files_at_rest(&self) -> Option<usize> {
        self.machine.pending().map(|_| self.machine.file_count())
    }

    /// Returns whether the survey found nothing that the follower has not seen.
    pub(crate) fn confirm(&mut self, survey: Surveyed) -> bool {
        self.machine.confirm(survey)
    }

    pub(crate) fn turn<T: Document>(
        &mut self,
        trigger: Trigger,
        parse: impl FnMut(&Key, Content<'_>) -> T,
    ) -> Decision<T> {
        // A listing takes time. To be safe, waits start from its end, and are checked against its
        // start.
        let began = self.storage.now();
        let pending = self.machine.pending().filter(|_| trigger == Trigger::Notified);
        let observation = self.storage.observe(pending);
        self.machine.observe(observation, trigger == Trigger::Forced, self.storage.now());

        let requests = self.machine.requests(began);
        let inspections = self.storage.inspect(&requests, parse);
        let keys: Vec<_> = requests.into_iter().map(|request| request.key.clone()).collect();
        self.machine.decide(keys.into_iter().zip(inspections), began)
    }
}
