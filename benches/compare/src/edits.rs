//! How long a changed policy takes to change an answer.

use std::{
    fmt, fs,
    os::unix::fs::symlink,
    path::PathBuf,
    time::{Duration, Instant},
};

use tokio::time;

use crate::{
    Result,
    client::{Call, Connection},
    measure::median,
    process::Process,
};

const EDITS: usize = 16;
const SHORTEST_PAUSE_MS: u64 = 300;
/// Cerbos reloads on a timer with this period. A fixed pause would meet it at one point only.
const PAUSE_SPREAD_MS: u64 = 2000;

/// What a `Switch` holds when it denies, and when it allows.
#[derive(Clone)]
pub enum States {
    Texts([String; 2]),
    LinksTo([PathBuf; 2]),
}

/// A path whose two states deny and allow one call.
#[derive(Clone)]
pub struct Switch {
    pub file: PathBuf,
    /// Outside the policy, on the same file system.
    pub scratch: PathBuf,
    pub states: States,
    pub call: Call,
}

impl Switch {
    /// Returns the moment of the rename.
    pub fn set(&self, is_allowed: bool) -> Result<Instant> {
        match &self.states {
            States::Texts(texts) => fs::write(&self.scratch, &texts[usize::from(is_allowed)])?,
            States::LinksTo(trees) => symlink(&trees[usize::from(is_allowed)], &self.scratch)?,
        }
        let renamed = Instant::now();
        fs::rename(&self.scratch, &self.file)?;
        Ok(renamed)
    }

    /// Flips ten times a second, until the task is dropped.
    pub async fn keep_flipping(self) -> Result<()> {
        let mut ticks = time::interval(Duration::from_millis(100));
        for is_allowed in [true, false].into_iter().cycle() {
            ticks.tick().await;
            self.set(is_allowed)?;
        }
        Ok(())
    }
}

/// In milliseconds.
pub struct EditTimes {
    pub median: f64,
    least: f64,
    most: f64,
}

impl fmt::Display for EditTimes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:.0} ({:.0} to {:.0})", self.median, self.least, self.most)
    }
}

pub async fn edit_to_answer(server: &Process, switch: &Switch) -> Result<EditTimes> {
    let (mut connection, mut times) = (Connection::open(&server.address).await?, Vec::new());
    let mut random = fastrand::Rng::with_seed(1);
    for is_allowed in [true, false].into_iter().cycle().take(EDITS) {
        let pause = SHORTEST_PAUSE_MS + random.u64(..PAUSE_SPREAD_MS);
        time::sleep(Duration::from_millis(pause)).await;
        if connection.ask(&switch.call).await? == [is_allowed] {
            return Err("the answer changed before the edit".into());
        }
        let began = switch.set(is_allowed)?;
        while connection.ask(&switch.call).await? != [is_allowed] {
            if began.elapsed() > Duration::from_secs(60) {
                return Err("the edit never took effect".into());
            }
            time::sleep(Duration::from_micros(500)).await;
        }
        times.push(began.elapsed().as_secs_f64() * 1e3);
    }
    times.sort_by(f64::total_cmp);
    Ok(EditTimes { least: times[0], most: times[EDITS - 1], median: median(times) })
}
