//! What one decision costs: in process, and in a batch.

use crate::{
    Result,
    fixtures::Fixtures,
    in_process,
    load::{CALLS_IN_FLIGHT, Load, SHORT_ROUND, decisions_per_cpu_second},
    report::{Ratio, figure, print_cells, print_head},
    rounds::{medians_in_turns, samples_in_turns},
};

const ROUNDS: usize = 15;
const CERBOS_ROUNDS: usize = 7;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let passes = fixtures.workloads.iter().map(in_process::pdp).collect::<Result<Vec<_>>>()?;
    let standard = fixtures.standard_workload();
    let (cedar, from_cache) = (in_process::cedar(standard)?, in_process::pdp_from_cache(standard)?);
    let mut servers = Vec::new();
    for pdp in fixtures.folders()? {
        // A rescan would take the core from whoever has the turn.
        let server = pdp.start(&["--rescan-interval", "1h"]).await?;
        servers.push((Load::warmed_up(&server, &pdp.batches, CALLS_IN_FLIGHT).await?, server));
    }
    // The two sides of each ratio are next to each other.
    let [from_cache, cedar, alone, batched, large, large_batched, mixed, mixed_batched] =
        samples_in_turns(0..ROUNDS, async |at| match at {
            0 => from_cache(),
            1 => cedar(),
            2 | 4 | 6 => passes[at / 2 - 1](),
            _ => {
                let (load, server) = &mut servers[at / 2 - 1];
                Ok(1e9 / load.per_cpu_second(server, SHORT_ROUND).await?)
            }
        })
        .await?;

    // Apart from the others, as its garbage collector would run into the next one's turn.
    let peer = fixtures.cerbos()?;
    let server = peer.start().await?;
    let [cerbos] = medians_in_turns(0..CERBOS_ROUNDS, async |_| {
        Ok(1e9 / decisions_per_cpu_second(&server, &peer.batches).await?)
    })
    .await?;

    print_head(&["Decisions", "Standard", "Ten times", "Mixed", "Peer"]);
    let [ours, theirs] = [&alone, &cedar].map(ToString::to_string);
    let [large, mixed] = [large, mixed].map(|times| figure(times.median()));
    print_cells("In process, ns", &[ours, large, mixed, format!("Cedar: {theirs}")]);
    let blank = String::new;
    print_cells(
        "The same from the cache, ns",
        &[from_cache.to_string(), blank(), blank(), blank()],
    );
    let nanoseconds = [batched.median(), large_batched.median(), mixed_batched.median(), cerbos];
    for (name, figures) in [
        ("In batches of 100, ns of CPU time", nanoseconds),
        ("In batches of 100, per CPU-second", nanoseconds.map(|time| 1e9 / time)),
    ] {
        let [standard, ten_times, mixed, theirs] = figures.map(figure);
        print_cells(name, &[standard, ten_times, mixed, format!("Cerbos: {theirs}")]);
    }
    Ok(vec![
        Ratio::at_least(30.0, "Speed in process, to Cedar's", cedar.ratio_to(&alone)),
        Ratio::at_least(50.0, "Batched decisions, to Cerbos's", cerbos / batched.median()),
        Ratio::at_most(3.0, "A decision in a batch, to one in process", batched.ratio_to(&alone)),
    ])
}
