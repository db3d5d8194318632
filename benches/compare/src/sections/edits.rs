//! One file of a folder changes.

use crate::{
    Result,
    client::Calls,
    fixtures::Fixtures,
    load::decisions_per_cpu_second,
    process::Process,
    report::{Ratio, print_cells, print_head, print_row},
    rounds::samples_in_turns,
};

const EDITS: usize = 15;
const CERBOS_EDITS: usize = 11;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let (ours, peer, mut servers) = (fixtures.folders()?, fixtures.cerbos()?, Vec::new());
    for pdp in ours {
        servers.push(after_load(pdp.start(&[]).await?, [&pdp.singles, &pdp.batches]).await?);
    }
    let [standard, ten_times, mixed] =
        samples_in_turns(0..EDITS, async |at| ours[at].switch.edit_to_answer(&servers[at]).await)
            .await?;
    let mut peaks = servers.drain(..).map(|it| it.peak_mebibytes()).collect::<Result<Vec<_>>>()?;

    // Apart from the others, as it goes on working after its answer has changed.
    let server = after_load(peer.start().await?, [&peer.singles, &peer.batches]).await?;
    let [cerbos] =
        samples_in_turns(0..CERBOS_EDITS, async |_| peer.switch.edit_to_answer(&server).await)
            .await?;
    peaks.push(server.peak_mebibytes()?);

    print_head(&["One edit in a folder", "Standard", "Ten times", "Mixed", "Cerbos"]);
    let times = [standard, ten_times, mixed, cerbos];
    print_cells("To the changed answer, ms", &times.each_ref().map(ToString::to_string));
    print_row("Peak resident memory, after load and edits, MiB", &peaks);
    let [standard, ten_times, _, cerbos] = times.map(|times| times.median());
    Ok(vec![
        Ratio::at_least(50.0, "Cerbos's time for an edit, to ours", cerbos / standard),
        Ratio::at_most(2.0, "Time for an edit at ten times the size", ten_times / standard),
    ])
}

/// So that its memory is that of a server in use.
pub async fn after_load(server: Process, loads: [&Calls; 2]) -> Result<Process> {
    for calls in loads {
        decisions_per_cpu_second(&server, calls).await?;
    }
    Ok(server)
}
