//! How long a changed policy takes to change an answer.

use std::{
    fs,
    os::unix::fs::symlink,
    path::PathBuf,
    time::{Duration, Instant},
};

use tokio::time;

use crate::{
    Result,
    client::{Call, Connection, grpc},
    process::Process,
};

const SHORTEST_PAUSE: Duration = Duration::from_millis(300);
const PATIENCE: Duration = Duration::from_secs(60);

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
    /// Opens a stream on which the server announces each new policy, if it has one.
    pub watch: Option<grpc::Request>,
    /// An edit comes at a random moment within this, so that it is not locked to a timer.
    pub pause_spread: Duration,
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

    /// Flips once, and returns the milliseconds from the rename to the changed answer.
    pub async fn edit_to_answer(&self, server: &Process) -> Result<f64> {
        time::sleep(SHORTEST_PAUSE + self.pause_spread.mul_f64(fastrand::f64())).await;
        let mut connection = Connection::open(&server.address, &self.call).await?;
        let mut announcements = None;
        if let Some(watch) = &self.watch {
            let mut stream = grpc::Connection::open(&server.address).await?.stream(watch).await?;
            stream.data().await.ok_or("the watch gave no status")??;
            announcements = Some(stream);
        }
        let will_allow = connection.ask(&self.call).await? == [false];
        let began = self.set(will_allow)?;
        let changed = async {
            // Polling would take a share of the one core on which the server reloads.
            if let Some(stream) = &mut announcements {
                stream.data().await.ok_or("the watch ended")??;
            }
            while connection.ask(&self.call).await? != [will_allow] {
                time::sleep(began.elapsed() / 200).await;
            }
            Ok(began.elapsed().as_secs_f64() * 1e3)
        };
        time::timeout(PATIENCE, changed).await.map_err(|_| "the edit never took effect")?
    }
}
