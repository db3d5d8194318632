//! What one decision costs: in process, and in a batch.

use crate::{
    Result,
    fixtures::Fixtures,
    in_process,
    load::decisions_per_cpu_second,
    report::{Ratio, figure, print_cells, print_head},
    rounds::medians_in_turns,
};

const ROUNDS: usize = 9;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let mut passes = fixtures.workloads.iter().map(in_process::pdp).collect::<Result<Vec<_>>>()?;
    passes.push(in_process::cedar(fixtures.standard_workload())?);
    let (mut servers, peer) = (Vec::new(), fixtures.cerbos()?);
    for pdp in fixtures.folders()? {
        servers.push((pdp.start(&[]).await?, &pdp.batches));
    }
    servers.push((peer.start().await?, &peer.batches));

    // Both kinds share their turns, as one is compared with the other.
    let medians = medians_in_turns::<8>(0..ROUNDS, async |at| {
        let (pass, (server, batches)) = (&passes[at / 2], &servers[at / 2]);
        if at % 2 == 0 { pass() } else { decisions_per_cpu_second(server, batches).await }
    })
    .await?;
    let [nanoseconds, batched] = [0, 1].map(|kind| [0, 2, 4, 6].map(|at| medians[at + kind]));
    let batched_nanoseconds = batched.map(|rate| 1e9 / rate);

    print_head(&["Decisions", "Standard", "Ten times", "Mixed", "Peer"]);
    for (name, figures, peer) in [
        ("In process, ns", nanoseconds, "Cedar"),
        ("In batches of 100, ns of CPU time", batched_nanoseconds, "Cerbos"),
        ("In batches of 100, per CPU-second", batched, "Cerbos"),
    ] {
        let [standard, ten_times, mixed, theirs] = figures.map(figure);
        print_cells(name, &[standard, ten_times, mixed, format!("{peer}: {theirs}")]);
    }
    let ([alone, .., cedar], [together, .., cerbos]) = (nanoseconds, batched_nanoseconds);
    Ok(vec![
        Ratio::at_least(30.0, "Speed in process, to Cedar's", cedar / alone),
        Ratio::at_least(50.0, "Batched decisions, to Cerbos's", cerbos / together),
        Ratio::at_most(3.0, "A decision in a batch, to one in process", together / alone),
    ])
}
