//! The built-in source: a folder or a bundle.

use std::{mem, path::PathBuf, time::Instant};

use super::{
    Loaded, Notifier, Source, SourceError, Trigger,
    fs::{Disk, Layout, Progress},
    stored::StoredPolicy,
};

/// Smaller trees are rescanned on the reload thread, which delays an edit by only milliseconds.
const FEWEST_TO_SURVEY: usize = 1000;

/// A policy folder or a bundle file, whichever the path holds.
///
/// It parses only the files that changed, waits for files that are being written, and never mixes
/// two generations behind a swapped symlink.
pub struct FileSource {
    policy: StoredPolicy<Disk>,
    uses_events: bool,
    notifier: Notifier,
    /// A survey has found a change that no event announced.
    needs_listing: bool,
}

impl FileSource {
    /// Follows `path` through file system events and rescans.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let policy = StoredPolicy::new(path.clone(), Disk::new(path, Layout::Policy));
        Self { policy, uses_events: true, notifier: Notifier::new(), needs_listing: false }
    }

    /// Follows `path` through rescans alone, for file systems such as NFS that send no events.
    pub fn polling(path: impl Into<PathBuf>) -> Self {
        Self { uses_events: false, ..Self::new(path) }
    }

    fn watch(&mut self) {
        if self.uses_events {
            self.policy.follower.storage.watch(&self.notifier);
        }
    }

    /// Starts a rescan in the background if it can. Returns `false` if the caller must rescan.
    fn begin_survey(&mut self) -> bool {
        let follower = &mut self.policy.follower;
        follower.files_at_rest().is_some_and(|count| count >= FEWEST_TO_SURVEY)
            && follower.storage.begin_survey(&self.notifier)
    }

    fn check_survey(&mut self) {
        let follower = &mut self.policy.follower;
        self.needs_listing = match follower.storage.survey_progress() {
            None | Some(Progress::Unfinished) => false,
            Some(Progress::Finished(survey)) => !follower.confirm(survey),
            Some(Progress::NeedsListing) => true,
        };
        if self.needs_listing {
            self.notifier.notify_at(Instant::now());
        }
    }
}

impl Source for FileSource {
    fn connect(&mut self, notifier: Notifier) {
        self.notifier = notifier;
        self.watch();
    }

    fn load(&mut self, trigger: Trigger) -> Result<Option<Loaded>, SourceError> {
        if trigger == Trigger::Forced {
            self.watch();
        }
        let trigger = match (trigger, mem::take(&mut self.needs_listing)) {
            (Trigger::Notified, true) => Trigger::Rescan,
            (Trigger::Rescan, false) if self.begin_survey() => Trigger::Notified,
            _ => trigger,
        };
        let loaded = self.policy.load(trigger, |due| self.notifier.notify_at(due));
        self.check_survey();
        loaded
    }
}

#[cfg(test)]
mod tests {
    use std::{fs, time::Duration};

    use super::*;

    #[test]
    fn a_survey_asks_for_a_listing_only_if_it_finds_something_new() {
        let dir = tempfile::tempdir().unwrap();
        let user = |name: &str| dir.path().join(format!("users/{name}.yaml"));
        fs::create_dir(dir.path().join("users")).unwrap();
        (0..FEWEST_TO_SURVEY + 9).for_each(|at| fs::write(user(&at.to_string()), "{}").unwrap());
        fs::hard_link(user("0"), dir.path().join("elsewhere")).unwrap();
        let (mut source, notifier) = (FileSource::new(dir.path()), Notifier::new());
        source.connect(notifier.clone());
        source.load(Trigger::Start).unwrap().unwrap();

        let needs_listing_after = |source: &mut FileSource, meanwhile: &dyn Fn()| {
            assert!(source.begin_survey());
            meanwhile();
            loop {
                let due = Instant::now() + Duration::from_secs(60);
                source.policy.load(notifier.wait(due).unwrap(), |_| {}).unwrap();
                match source.policy.follower.storage.survey_progress().unwrap() {
                    Progress::Unfinished => {}
                    Progress::Finished(survey) => return !source.policy.follower.confirm(survey),
                    Progress::NeedsListing => return true,
                }
            }
        };
        assert!(!needs_listing_after(&mut source, &|| {}));
        let announced_edits = || {
            fs::write(user("1"), "enabled: false").unwrap();
            fs::write(user("new"), "enabled: false").unwrap();
            fs::remove_file(user("2")).unwrap();
        };
        assert!(!needs_listing_after(&mut source, &announced_edits));
        fs::write(dir.path().join("elsewhere"), "enabled: false").unwrap();
        assert!(needs_listing_after(&mut source, &|| {}));
    }
}
