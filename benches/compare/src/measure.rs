//! The measurements, which are the same for every server.

use std::{
    fs,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{task::JoinSet, time};

use crate::{
    Result,
    client::{Call, Connection},
    process::Process,
};

const CONNECTIONS: usize = 4;
const CALLS_IN_FLIGHT: usize = 128;
const WARM_UP: Duration = Duration::from_millis(250);
const RUN: Duration = Duration::from_millis(1500);

/// For latency: a steady 10,000 calls a second, whether or not earlier ones have been answered.
const CALLS_A_MILLISECOND: usize = 10;

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A file whose two contents deny and allow one call.
#[derive(Clone)]
pub struct Switch {
    pub file: PathBuf,
    /// Outside the policy, on the same file system.
    pub scratch: PathBuf,
    pub contents: [String; 2],
    pub call: Call,
}

impl Switch {
    pub fn set(&self, is_allowed: bool) -> Result<()> {
        fs::write(&self.scratch, &self.contents[usize::from(is_allowed)])?;
        Ok(fs::rename(&self.scratch, &self.file)?)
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

pub async fn decisions_per_cpu_second(server: &Process, calls: &Arc<Vec<Call>>) -> Result<f64> {
    saturate(server, calls, WARM_UP).await?;
    let cpu_before = server.cpu_seconds()?;
    let decisions = saturate(server, calls, RUN).await?;
    Ok(decisions as f64 / (server.cpu_seconds()? - cpu_before))
}

async fn saturate(server: &Process, calls: &Arc<Vec<Call>>, duration: Duration) -> Result<usize> {
    let (end, mut tasks) = (Instant::now() + duration, JoinSet::new());
    for _ in 0..CONNECTIONS {
        let connection = Connection::open(&server.address).await?;
        for _ in 0..CALLS_IN_FLIGHT / CONNECTIONS {
            let (mut connection, calls, first) = (
                connection.clone(),
                Arc::clone(calls),
                tasks.len() * calls.len() / CALLS_IN_FLIGHT,
            );
            tasks.spawn(async move {
                let mut decisions = 0;
                for call in calls.iter().cycle().skip(first).take_while(|_| Instant::now() < end) {
                    connection.check(call).await?;
                    decisions += call.expected.len();
                }
                Ok(decisions)
            });
        }
    }
    tasks.join_all().await.into_iter().sum()
}

/// The median of `edits` edits, in milliseconds.
pub async fn edit_to_answer(server: &Process, switch: &Switch, edits: usize) -> Result<f64> {
    let (mut connection, mut times) = (Connection::open(&server.address).await?, Vec::new());
    for is_allowed in [true, false].into_iter().cycle().take(edits) {
        time::sleep(Duration::from_millis(300)).await;
        if connection.ask(&switch.call).await? == [is_allowed] {
            return Err("the answer changed before the edit".into());
        }
        let began = Instant::now();
        switch.set(is_allowed)?;
        while connection.ask(&switch.call).await? != [is_allowed] {
            if began.elapsed() > Duration::from_secs(60) {
                return Err("the edit never took effect".into());
            }
            time::sleep(Duration::from_micros(500)).await;
        }
        times.push(began.elapsed().as_secs_f64() * 1e3);
    }
    Ok(median(times))
}

/// In microseconds, over five seconds, while `switch` flips.
pub async fn p99_latency(server: &Process, calls: &Arc<Vec<Call>>, switch: Switch) -> Result<f64> {
    let (connection, flipping) =
        (Connection::open(&server.address).await?, tokio::spawn(switch.keep_flipping()));
    let (mut ticks, mut tasks, mut latencies) =
        (time::interval(Duration::from_millis(1)), JoinSet::new(), Vec::new());
    for tick in 0..5000 {
        ticks.tick().await;
        let began = Instant::now();
        for at in tick * CALLS_A_MILLISECOND..(tick + 1) * CALLS_A_MILLISECOND {
            let (mut connection, calls) = (connection.clone(), Arc::clone(calls));
            tasks.spawn(async move {
                connection.check(&calls[at % calls.len()]).await.map(|()| began.elapsed())
            });
        }
        while let Some(done) = tasks.try_join_next() {
            latencies.push(done??);
        }
    }
    flipping.abort();
    latencies.extend(tasks.join_all().await.into_iter().collect::<Result<Vec<_>>>()?);
    latencies.sort();
    Ok(latencies[latencies.len() * 99 / 100].as_secs_f64() * 1e6)
}
