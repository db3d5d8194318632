//! Drives the machine and the real reader through seeded interleavings, on a clock of its own.
//!
//! Each run is a few episodes of a few operations. Every published policy is checked against the
//! states that the operations leave when they finish, and each episode must end in the last one.

mod disk;
mod script;

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use disk::{BlindSpot, Disk};
use fastrand::Rng;
use script::{Files, GRANT, MISTAKE, Script, USERS, holds_ban};

use super::{change::Waits, machine::Machine};
use crate::{
    policy::{Policy, State},
    source::{Trigger, stored::StoredPolicy},
};

const SEEDS: u64 = 2000;
const EPISODES: usize = 3;
const DEBOUNCE: Duration = Duration::from_millis(10);

/// Longer than any wait of the machine's.
const SETTLING: Duration = Duration::from_secs(15);

/// The users that finished files allow. It works on the text, and shares no code with the reader.
fn allowed_by(files: &Files) -> BTreeSet<&'static str> {
    let text = |key: String| files.get(key.as_str()).map_or("", String::as_str);
    let grants = |role: &str| text(format!("roles/{role}.yaml")) == GRANT;
    let is_allowed = |user: &&str| {
        let text = text(format!("users/{user}.yaml"));
        let lists = |role: &&str| text.contains(&format!("[{role}]")) && !text.contains(MISTAKE);
        !holds_ban(text) && (grants("default") || ["a", "b"].into_iter().filter(lists).any(grants))
    };
    USERS.into_iter().filter(is_allowed).collect()
}

fn allows(policy: &Policy, user: &str) -> bool {
    let grants = |role: &str| {
        policy
            .roles
            .get(role)
            .and_then(|role| role.grants_in_effect())
            .is_some_and(|grants| grants.has_all_permission())
    };
    match policy.users.get(user) {
        Some(user) if user.state != State::Enabled => false,
        user => {
            grants("default") || user.is_some_and(|user| user.roles.iter().any(|role| grants(role)))
        }
    }
}

struct Run {
    source: StoredPolicy<Disk>,
    served: Policy,
    is_stale: bool,
    keeps_a_ban: bool,
    /// Who some finished state has allowed since the server was last current.
    may_be_allowed: BTreeSet<&'static str>,
    rescan_interval: Duration,
    rescan_at: Instant,
    wake_at: Option<Instant>,
}

impl Run {
    fn disk(&mut self) -> &mut Disk {
        &mut self.source.follower.storage
    }

    /// What the reloader does with a load.
    fn load(&mut self, trigger: Trigger) -> Result<(), String> {
        let steps_before = self.disk().steps_taken;
        let sees_everything = trigger == Trigger::Rescan || self.disk().has_events;
        let outcome = self.source.load(trigger, |due| self.wake_at = Some(due));
        let Some(outcome) = outcome.transpose() else { return Ok(()) };
        let (policy, is_stale, diagnostics) = match outcome.and_then(|loaded| loaded.checked(false))
        {
            Ok(loaded) => (loaded.policy, loaded.is_stale, loaded.diagnostics.to_vec()),
            Err(error) => (self.served.clone().with_bans(&error.bans), true, error.diagnostics),
        };
        (self.served, self.is_stale) = (policy, is_stale);
        self.keeps_a_ban = diagnostics.iter().any(|found| found.message.contains("stays disabled"));

        for user in USERS {
            let disk = &self.source.follower.storage;
            let file = disk.live().files.get(format!("users/{user}.yaml").as_str());
            let is_ban_in_sight = sees_everything
                && disk.steps_taken == steps_before
                && file.is_some_and(|file| holds_ban(&file.text));
            if allows(&self.served, user) && !self.may_be_allowed.contains(user) {
                return Err(format!("wrong allow of {user}"));
            } else if allows(&self.served, user) && is_ban_in_sight {
                return Err(format!("late ban of {user}"));
            }
        }
        Ok(())
    }

    /// Takes the script's steps and the server's turns in the order of their times.
    fn play(&mut self, script: &mut Script) -> Result<(), String> {
        let steps = std::mem::take(&mut script.steps);
        self.disk().run(steps.clone());
        let mut ends_at = self.disk().now + SETTLING;
        loop {
            let now = self.disk().now;
            if std::mem::take(&mut self.disk().is_notified) {
                let delay = DEBOUNCE * self.disk().random.u32(..2);
                self.wake_at = self.wake_at.into_iter().chain([now + delay]).min();
            }
            let load_at = self.wake_at.map_or(self.rescan_at, |due| due.min(self.rescan_at));
            let step_at = self.disk().next_step_at();
            if let Some(step_at) = step_at {
                ends_at = step_at + SETTLING + self.rescan_interval.min(SETTLING);
            } else if load_at > ends_at {
                return Ok(());
            }
            let server_goes_first = self.disk().random.bool();
            if let Some(step_at) = step_at.filter(|at| {
                (*at).max(now) < load_at.max(now) || (*at <= load_at.max(now) && !server_goes_first)
            }) {
                self.disk().now = now.max(step_at);
                self.disk().take_step();
                continue;
            }
            (self.disk().now, self.wake_at) = (now.max(load_at), None);
            let is_rescan = self.rescan_at <= now.max(load_at);
            if is_rescan {
                self.rescan_at = self.disk().now + self.rescan_interval;
            }
            self.load(if is_rescan { Trigger::Rescan } else { Trigger::Notified }).map_err(
                |fault| {
                    format!("{fault}, with {} steps left of {steps:?}", self.disk().steps.len())
                },
            )?;
        }
    }

    fn check_end(&mut self, script: &mut Script) -> Result<(), String> {
        let is_valid = !script.files.values().any(|text| text.contains(MISTAKE));
        if is_valid && self.keeps_a_ban && self.is_stale {
            // A ban's file was removed just before its folder was lost. A swap must clear that
            // state.
            script.swap_to(script.files.clone());
            self.play(script)?;
        }
        let allowed = USERS.into_iter().filter(|user| allows(&self.served, user)).collect();
        let documents = self.served.user_count() + self.served.role_count();
        if self.is_stale == is_valid
            || (is_valid && (allowed_by(&script.files), script.files.len()) != (allowed, documents))
        {
            return Err(format!("not reached: {:#?}", script.files));
        }
        if is_valid {
            self.may_be_allowed = allowed_by(&script.files);
        }
        Ok(())
    }
}

fn simulate(seed: u64, waits: Waits, blind_spot: Option<BlindSpot>) -> Result<(), String> {
    let mut random = Rng::with_seed(seed);
    let has_events = random.u8(..3) > 0;
    let disk = Disk::new(random.fork(), has_events, blind_spot);
    let now = disk.now;
    let mut source = StoredPolicy::new("policy".into(), disk);
    source.follower.machine = Machine::new("policy".into(), waits, now);
    let mut script = Script { random, files: Files::new(), steps: Vec::new() };
    script.swap(false);
    let mut run = Run {
        source,
        served: Policy::new(),
        is_stale: false,
        keeps_a_ban: false,
        may_be_allowed: allowed_by(&script.files),
        rescan_interval: Duration::from_secs(if has_events { 3600 } else { 2 }),
        rescan_at: now,
        wake_at: None,
    };
    run.disk().run(std::mem::take(&mut script.steps));
    run.disk().take_step();
    for _ in 0..EPISODES {
        for _ in 0..script.random.usize(1..=3) {
            script.any_operation();
            run.may_be_allowed.extend(allowed_by(&script.files));
        }
        // At the start there is no earlier state to fall back on, so the first load has no writer.
        run.load(Trigger::Rescan)?;
        run.play(&mut script)?;
        run.check_end(&mut script)?;
    }
    Ok(())
}

#[test]
fn no_interleaving_allows_wrongly_delays_a_ban_or_misses_the_finished_state() {
    for seed in 0..SEEDS {
        let outcome = simulate(seed, Waits::STANDARD, None);
        assert!(outcome.is_ok(), "seed {seed}: {}", outcome.unwrap_err());
    }
}

#[test]
fn it_fails_when_any_guard_is_taken_out() {
    let (standard, none) = (Waits::STANDARD, Duration::ZERO);
    let guards = [
        ("the kubelet's swap", standard, Some(BlindSpot::TornListings), "wrong allow"),
        ("whole generations", standard, Some(BlindSpot::Swaps), "not reached"),
        ("unrelated links", standard, Some(BlindSpot::WhichLinkMoved), "wrong allow"),
        ("open writers", standard, Some(BlindSpot::Writers), "wrong allow"),
        ("lost folders", standard, Some(BlindSpot::LostFolders), "wrong allow"),
        ("lost events", standard, Some(BlindSpot::LostEvents), "late ban"),
        ("the wait to lift a ban", Waits { long: standard.quiet, ..standard }, None, "wrong allow"),
        ("the order of changes", Waits { overdue: none, ..standard }, None, "wrong allow"),
    ];
    for (guard, waits, blind_spot, fault) in guards {
        let shows_it =
            |seed| simulate(seed, waits, blind_spot).is_err_and(|found| found.starts_with(fault));
        assert!((0..SEEDS).any(shows_it), "nothing fails without the guard for {guard}");
    }
}
