//! Throughput and latency, whose measurements are the same for every server.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{task::JoinSet, time};

use crate::{
    Result,
    client::{Call, Connection},
    edits::Switch,
    process::Process,
};

const CONNECTIONS: usize = 4;
const CALLS_IN_FLIGHT: usize = 128;
const WARM_UP: Duration = Duration::from_millis(250);
const RUN: Duration = Duration::from_millis(1500);
const LONE_RUN: Duration = Duration::from_millis(1000);

/// For latency: a steady 10,000 calls a second, whether or not earlier ones have been answered.
const CALLS_A_MILLISECOND: usize = 10;

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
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

/// With one call in flight, so that each wakes the server.
pub async fn lone_calls_per_cpu_second(server: &Process, calls: &[Call]) -> Result<f64> {
    let cpu_before = server.cpu_seconds()?;
    let answered = lone_latencies(server, calls).await?.len();
    Ok(answered as f64 / (server.cpu_seconds()? - cpu_before))
}

/// In microseconds, with one call in flight.
pub async fn lone_latency(server: &Process, calls: &[Call], percentile: usize) -> Result<f64> {
    Ok(microseconds_at(percentile, lone_latencies(server, calls).await?))
}

async fn lone_latencies(server: &Process, calls: &[Call]) -> Result<Vec<Duration>> {
    let mut connection = Connection::open(&server.address).await?;
    let (end, mut latencies) = (Instant::now() + LONE_RUN, Vec::new());
    for call in calls.iter().cycle().take_while(|_| Instant::now() < end) {
        let began = Instant::now();
        connection.check(call).await?;
        latencies.push(began.elapsed());
    }
    Ok(latencies)
}

fn microseconds_at(percentile: usize, mut latencies: Vec<Duration>) -> f64 {
    latencies.sort();
    latencies[latencies.len() * percentile / 100].as_secs_f64() * 1e6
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
    Ok(microseconds_at(99, latencies))
}
