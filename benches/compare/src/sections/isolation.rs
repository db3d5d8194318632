//! How long a heavy batch holds up other callers, and how long a rescan holds up an edit.

use std::{cell::Cell, time::Instant};

use crate::{
    Result,
    client::{Call, Connection},
    fixtures::Fixtures,
    pdp,
    process::Process,
    report::{Ratio, print_cells, print_head},
    rounds::{Samples, samples_in_turns},
};

const ROUNDS: usize = 15;
const REQUESTS: usize = 1000;
const ROLES_EACH: usize = 1000;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let [standard, ten_times, _] = fixtures.folders()?;
    let (server, batch) = (standard.start(&[]).await?, pdp::batch_of_roles(REQUESTS, ROLES_EACH));
    let (mut batches, mut waits) = (Samples::default(), Samples::default());
    for _ in 0..ROUNDS {
        let (time, longest_wait) = beside_lone_calls(&server, &batch, &standard.singles).await?;
        batches.push(time);
        waits.push(longest_wait);
    }
    drop(server);

    // Each rescan takes longer than this interval, so one is under way at nearly every moment.
    let server = ten_times.start(&["--rescan-interval", "50ms"]).await?;
    let [edits] =
        samples_in_turns(0..ROUNDS, async |_| ten_times.switch.edit_to_answer(&server).await)
            .await?;

    print_head(&["One party beside another", "ms"]);
    print_cells("A batch of 1,000 requests with 1,000 roles each", &[batches.to_string()]);
    print_cells("The longest call of another caller meanwhile", &[waits.to_string()]);
    print_cells("An edit among 100,000 users, during rescans", &[edits.to_string()]);
    Ok(vec![
        Ratio::at_most(
            0.3,
            "Another caller's wait, to a heavy batch's time",
            waits.ratio_to(&batches),
        ),
        Ratio::at_most(50.0, "The slowest edit during rescans, ms", edits.percentile(100)),
    ])
}

/// The milliseconds of the batch, and of the slowest call on another connection meanwhile.
async fn beside_lone_calls(server: &Process, batch: &Call, singles: &[Call]) -> Result<(f64, f64)> {
    let mut heavy = Connection::open(&server.address, batch).await?;
    let (mut light, is_over) = (Connection::open(&server.address, batch).await?, Cell::new(false));
    let one_batch = async {
        let time = milliseconds(&mut heavy, batch).await;
        is_over.set(true);
        time
    };
    let lone_calls = async {
        let mut longest = 0.0;
        for call in singles.iter().cycle().take_while(|_| !is_over.get()) {
            longest = milliseconds(&mut light, call).await?.max(longest);
        }
        Ok(longest)
    };
    tokio::try_join!(one_batch, lone_calls)
}

async fn milliseconds(connection: &mut Connection, call: &Call) -> Result<f64> {
    let began = Instant::now();
    connection.check(call).await?;
    Ok(began.elapsed().as_secs_f64() * 1e3)
}
