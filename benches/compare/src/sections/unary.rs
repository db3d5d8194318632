//! Unary calls with many in flight, and the memory that they leave in use.

use std::fs;

use crate::{
    Result, chart, constant,
    fixtures::Fixtures,
    load::{CALLS_IN_FLIGHT, Load, SHORT_ROUND, decisions_per_cpu_second},
    opa,
    process::Process,
    report::{Ratio, figure, print_cells, print_head, print_row},
    rounds::{medians_in_turns, samples_in_turns},
};

const ROUNDS: usize = 80;
const PEER_ROUNDS: usize = 9;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let mut servers = Vec::new();
    let allowed = constant::all_allowed(&fixtures.standard()?.singles);
    for server in constant::start_both(constant::AUTHORIZE, &allowed[0]).await? {
        servers.push((Load::warmed_up(&server, &allowed, CALLS_IN_FLIGHT).await?, server));
    }
    for pdp in fixtures.folders()? {
        let server = pdp.start(&[]).await?;
        servers.push((Load::warmed_up(&server, &pdp.singles, CALLS_IN_FLIGHT).await?, server));
    }
    // The two sides of the ratio are next to each other.
    let [one_flavour, other_flavour, standard, ten_times, mixed] =
        samples_in_turns(0..ROUNDS, async |at| {
            let (load, server) = &mut servers[at];
            load.per_cpu_second(server, SHORT_ROUND).await
        })
        .await?;
    let constant = one_flavour.or_higher(other_flavour);
    let to_constant = standard.ratio_to(&constant);
    let [standard, ten_times, mixed, constant] =
        [standard, ten_times, mixed, constant].map(|rates| rates.median());

    // Apart from the others, as their garbage collectors would run into the next one's turn.
    let (peer, workload) = (fixtures.cerbos()?, fixtures.standard_workload());
    let opa_calls = opa::singles(workload);
    let peers = [
        (peer.start().await?, &peer.singles),
        (opa::start(workload, None, &opa_calls).await?, &opa_calls),
    ];
    let [cerbos, opa] = medians_in_turns(0..PEER_ROUNDS, async |at| {
        decisions_per_cpu_second(&peers[at].0, peers[at].1).await
    })
    .await?;
    // OPA's is left out, as its set-up here spends memory freely for speed.
    let measured = servers[2..].iter().map(|(_, server)| server).chain([&peers[0].0]);
    let memory = measured.map(Process::resident_mebibytes).collect::<Result<Vec<_>>>()?;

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
        Ratio::at_least(0.9, "Unary calls, to the constant-answer server's", to_constant),
        Ratio::at_least(20.0, "Unary calls, to Cerbos's", standard / cerbos),
        Ratio::at_most(40.0, "Resident memory, MiB", memory[0]),
        Ratio::at_most(10.0, "Memory at ten times the size", memory[1] / memory[0]),
    ])
}
