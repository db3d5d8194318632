//! Unary calls with many in flight, and the memory that they leave in use.

use std::fs;

use crate::{
    Result, chart, constant,
    fixtures::Fixtures,
    load::decisions_per_cpu_second,
    opa,
    report::{Ratio, figure, print_cells, print_head, print_row},
    rounds::medians_in_turns,
};

const ROUNDS: usize = 9;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let (mut servers, peer, workload) =
        (Vec::new(), fixtures.cerbos()?, fixtures.standard_workload());
    for pdp in fixtures.folders()? {
        servers.push((pdp.start(&[]).await?, pdp.singles.clone()));
    }
    servers.push((peer.start().await?, peer.singles.clone()));
    let opa_calls = opa::singles(workload);
    servers.push((opa::start(workload, None, &opa_calls).await?, opa_calls));
    let allowed = constant::all_allowed(&fixtures.standard()?.singles);
    for server in constant::start_both(constant::AUTHORIZE, &allowed[0]).await? {
        servers.push((server, allowed.clone()));
    }

    let [standard, ten_times, mixed, cerbos, opa, one_flavour, other_flavour] =
        medians_in_turns(0..ROUNDS, async |at| {
            decisions_per_cpu_second(&servers[at].0, &servers[at].1).await
        })
        .await?;
    let constant = one_flavour.max(other_flavour);
    // OPA's is left out, as its set-up here spends memory freely for speed.
    let memory = servers[..4].iter().map(|(server, _)| server.resident_mebibytes());
    let memory = memory.collect::<Result<Vec<_>>>()?;

    print_head(&[
        "128 calls in flight",
        "Standard",
        "Ten times",
        "Mixed",
        "Cerbos",
        "OPA",
        "Constant answer",
    ]);
    print_row("Unary calls per CPU-second", &[standard, ten_times, mixed, cerbos, opa, constant]);
    let cells = memory.iter().copied().map(figure).chain([String::new(), String::new()]);
    print_cells("Resident memory, MiB", &cells.collect::<Vec<_>>());
    let bars = [
        ("artifact-pdp", standard),
        ("tonic, constant answer", constant),
        ("OPA", opa),
        ("Cerbos", cerbos),
    ];
    fs::write(
        "target/throughput.svg",
        chart::bars("Unary calls per CPU-second (more is better)", &bars),
    )?;
    Ok(vec![
        Ratio::at_least(0.9, "Unary calls, to the constant-answer server's", standard / constant),
        Ratio::at_least(20.0, "Unary calls, to Cerbos's", standard / cerbos),
        Ratio::at_most(40.0, "Resident memory, MiB", memory[0]),
        Ratio::at_most(10.0, "Memory at ten times the size", memory[1] / memory[0]),
    ])
}
