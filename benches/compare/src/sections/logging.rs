//! Unary calls with the decision log on a file, beside the same with the log off.

use std::fs;

use crate::{
    Result,
    fixtures::Fixtures,
    load::{CALLS_IN_FLIGHT, Load, SHORT_ROUND},
    report::{Ratio, print_head, print_row},
    rounds::samples_in_turns,
};

const ROUNDS: usize = 40;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let (pdp, dir, mut servers) = (fixtures.standard()?, tempfile::tempdir()?, Vec::new());
    let log = dir.path().join("decisions.jsonl");
    for flags in [&["--decision-log", &log.to_string_lossy()][..], &[]] {
        let server = pdp.start(flags).await?;
        servers.push((Load::warmed_up(&server, &pdp.singles, CALLS_IN_FLIGHT).await?, server));
    }
    let [on, off] = samples_in_turns(0..ROUNDS, async |at| {
        let (load, server) = &mut servers[at];
        load.per_cpu_second(server, SHORT_ROUND).await
    })
    .await?;

    let (load, server) = &servers[0];
    server.cpu_seconds_once_idle().await?;
    let lines = fs::read(&log)?.iter().filter(|byte| **byte == b'\n').count();
    if lines < load.decisions {
        return Err(format!("the log has {lines} lines for {} calls", load.decisions).into());
    }
    print_head(&["Decision log", "On", "Off"]);
    print_row("Unary calls per CPU-second", &[on.median(), off.median()]);
    Ok(vec![Ratio::at_least(0.8, "Unary calls with the decision log, to none", on.ratio_to(&off))])
}
