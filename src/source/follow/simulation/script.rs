//! The edits that people and programs make, as timed steps. All are within the documented limits.

use std::{collections::BTreeMap, time::Duration};

use fastrand::Rng;

use crate::source::follow::{Key, key::SECTIONS};

pub(super) const USERS: [&str; 3] = ["ada", "kim", "lee"];
const ROLES: [&str; 3] = ["a", "b", "default"];

/// Ways to write a ban. In the last three, it is part of another field's text.
const BANS: [&str; 5] = [
    "enabled: false\n",
    "ENabled: false\n",
    "x-note: |\n  enaBled: false\n",
    "ENabled: true\nx-note: |\n  enabled: false\n",
    "\"enabl\\x65d\": true\nx-note: >\n  ENABLED: false\n",
];
pub(super) const MISTAKE: &str = "roles: [\n";
pub(super) const GRANT: &str = "permissions: {all_permission: {}}\n";

pub(super) fn holds_ban(text: &str) -> bool {
    BANS.iter().any(|ban| text.ends_with(ban))
}

/// The text of each file.
pub(super) type Files = BTreeMap<Key, String>;

#[derive(Clone, Debug)]
pub(super) struct Step {
    /// Counted from the step before.
    pub(super) after: Duration,
    pub(super) action: Action,
}

#[derive(Clone, Debug)]
pub(super) enum Action {
    Write { key: Key, text: String, is_open: bool },
    Remove(Key),
    RemoveFolder(&'static str),
    MoveAway(&'static str),
    MoveBack,
    Swap(Files),
    RemoveFromOldGeneration(Key),
    MoveUnrelatedLink,
    LoseEvents,
}

pub(super) struct Script {
    pub(super) random: Rng,
    /// As they will be once every step so far is taken.
    pub(super) files: Files,
    pub(super) steps: Vec<Step>,
}

impl Script {
    fn then(&mut self, longest_pause_ms: u64, action: Action) {
        // Most races need no pause at all, and most stalls a long one.
        let pause = match self.random.u8(..4) {
            0 | 1 => 0,
            2 => self.random.u64(..=longest_pause_ms.min(30)),
            _ => self.random.u64(..=longest_pause_ms),
        };
        self.steps.push(Step { after: Duration::from_millis(pause), action });
    }

    fn any_key(&mut self) -> Key {
        let (section, names) = if self.random.bool() { ("users", USERS) } else { ("roles", ROLES) };
        format!("{section}/{}.yaml", names[self.random.usize(..names.len())]).into()
    }

    /// The ban comes last, so that the first half of a file lacks it.
    fn any_text(&mut self, key: &str, may_be_invalid: bool) -> String {
        let starts = if key.starts_with("users") {
            ["roles: []\n", "roles: [a]\n", "roles: [b]\n"]
        } else {
            ["permissions: {}\n", GRANT, GRANT]
        };
        let start = starts[self.random.usize(..starts.len())];
        let mistake = if may_be_invalid && self.random.u8(..10) == 0 { MISTAKE } else { "" };
        let is_banned = self.random.u8(..if key.starts_with("users") { 3 } else { 8 }) == 0;
        // This uses up no random number, so adding a spelling does not change the interleavings.
        let spelling = (self.random.get_seed() % BANS.len() as u64) as usize;
        let ban = if is_banned { BANS[spelling] } else { "" };
        [start, mistake, ban].concat()
    }

    pub(super) fn swap(&mut self, may_be_invalid: bool) {
        let mut files = Files::new();
        for key in [("users", USERS), ("roles", ROLES)]
            .into_iter()
            .flat_map(|(section, names)| names.map(|name| format!("{section}/{name}.yaml")))
        {
            if key.ends_with("a.yaml") || self.random.u8(..5) > 0 {
                files.insert(key.as_str().into(), self.any_text(&key, may_be_invalid));
            }
        }
        self.swap_to(files);
    }

    /// As the kubelet does it: the old generation is deleted straight after the swap.
    pub(super) fn swap_to(&mut self, files: Files) {
        self.then(700, Action::Swap(files.clone()));
        for key in self.shuffled_keys() {
            self.then(0, Action::RemoveFromOldGeneration(key));
        }
        self.files = files;
    }

    pub(super) fn any_operation(&mut self) {
        if self.random.u8(..8) == 0 {
            self.then(700, Action::LoseEvents);
        }
        let key = self.any_key();
        let text = self.any_text(&key, true);
        match self.random.u8(..14) {
            0..=2 => self.save_by_rename(key, text, 700),
            3 | 4 => self.save_in_place(key, text, 700),
            5 | 6 => {
                // An editor moves the old file aside, and makes a new one.
                self.then(700, Action::Remove(key.clone()));
                if self.random.bool() {
                    self.then(100, Action::MoveUnrelatedLink);
                }
                self.save_in_place(key, text, 300);
            }
            7..=9 if !key.ends_with("a.yaml") => {
                self.files.remove(&key);
                self.then(700, Action::Remove(key));
            }
            7..=11 => self.swap(true),
            12 => {
                let section = SECTIONS[self.random.usize(..SECTIONS.len())];
                self.then(700, Action::MoveAway(section));
                self.then(60_000, Action::MoveBack);
            }
            _ => self.delete_and_refill(),
        }
    }

    fn save_by_rename(&mut self, key: Key, text: String, longest_pause_ms: u64) {
        self.files.insert(key.clone(), text.clone());
        self.then(longest_pause_ms, Action::Write { key, text, is_open: false });
    }

    fn save_in_place(&mut self, key: Key, text: String, longest_pause_ms: u64) {
        let first_line = text.split_inclusive('\n').next().unwrap_or_default();
        let write =
            |text: &str| Action::Write { key: key.clone(), text: text.into(), is_open: true };
        self.then(longest_pause_ms, write(""));
        self.then(20_000, write(first_line));
        self.then(20_000, write(&text));
        self.save_by_rename(key.clone(), text.clone(), 20_000);
    }

    fn delete_and_refill(&mut self) {
        for key in self.shuffled_keys() {
            self.then(1500, Action::Remove(key));
        }
        for folder in ["users", "roles", ""] {
            self.then(1500, Action::RemoveFolder(folder));
        }
        for key in self.shuffled_keys() {
            let text = self.files[&key].clone();
            self.save_by_rename(key, text, 30_000);
        }
    }

    fn shuffled_keys(&mut self) -> Vec<Key> {
        let mut keys: Vec<_> = self.files.keys().cloned().collect();
        self.random.shuffle(&mut keys);
        keys
    }
}
