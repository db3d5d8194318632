//! The p99 at a steady rate, with and without reloads.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{task::JoinSet, time};

use crate::{
    Result,
    client::{Calls, Connection},
    fixtures::Fixtures,
    process::Process,
    report::{Ratio, print_head, print_row},
    rounds::medians_in_turns,
    switch::Switch,
};

const ROUNDS: usize = 9;
const MILLISECONDS_IN_A_ROUND: usize = 2000;

/// Whether or not earlier ones have been answered.
const CALLS_A_MILLISECOND: usize = 10;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let pdp = fixtures.standard()?;
    let (server, switches) = (pdp.start(&[]).await?, [pdp.unwatched_switch(), pdp.switch.clone()]);
    let [calm, reloading] = medians_in_turns(0..ROUNDS, async |at| {
        p99(&server, &pdp.singles, switches[at].clone()).await
    })
    .await?;
    print_head(&["10,000 calls a second", "No reloads", "Ten reloads a second"]);
    print_row("p99 latency, µs", &[calm, reloading]);
    Ok(vec![Ratio::at_most(2.0, "p99 during reloads, to p99 without", reloading / calm)])
}

/// In microseconds, while `switch` flips.
async fn p99(server: &Process, calls: &Calls, switch: Switch) -> Result<f64> {
    let connection = Connection::open(&server.address, &calls[0]).await?;
    let flipping = tokio::spawn(switch.keep_flipping());
    let (mut ticks, mut tasks, mut latencies) =
        (time::interval(Duration::from_millis(1)), JoinSet::new(), Vec::new());
    for tick in 0..MILLISECONDS_IN_A_ROUND {
        ticks.tick().await;
        let began = Instant::now();
        for at in tick * CALLS_A_MILLISECOND..(tick + 1) * CALLS_A_MILLISECOND {
            let (mut connection, calls) = (connection.another().await?, Arc::clone(calls));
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
