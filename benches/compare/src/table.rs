//! Runs every measurement, and prints the results beside their targets.

use std::{env, sync::Arc};

use crate::{
    Result,
    cerbos::Cerbos,
    chart,
    client::Call,
    constant,
    edits::{EditTimes, edit_to_answer},
    in_process,
    measure::{
        decisions_per_cpu_second, lone_calls_per_cpu_second, lone_latency, median, p99_latency,
    },
    pdp::Pdp,
    process::{Process, free_address},
    workload::{Shape, Workload},
};

/// A shared machine's speed drifts, so contenders take turns, and each gets its median.
async fn in_turns<const CONTENDERS: usize>(
    rounds: usize,
    measure: impl AsyncFn(usize) -> Result<f64>,
) -> Result<[f64; CONTENDERS]> {
    let mut values = [const { Vec::new() }; CONTENDERS];
    for _ in 0..rounds {
        for (contender, values) in values.iter_mut().enumerate() {
            values.push(measure(contender).await?);
        }
    }
    Ok(values.map(median))
}

async fn start_constant(flavour: &str, probe: &Call) -> Result<Process> {
    let address = free_address()?;
    Process::start(
        &env::current_exe()?.display().to_string(),
        &["constant", flavour, &address],
        &address,
        probe,
    )
    .await
}

enum Target {
    AtLeast(f64),
    AtMost(f64),
}

fn print_target(measure: &str, value: f64, target: Target) {
    let (wanted, is_met) = match target {
        Target::AtLeast(least) => (format!("at least {least}"), value >= least),
        Target::AtMost(most) => (format!("at most {most}"), value <= most),
    };
    println!(
        "| {measure} | {value:.2} | {wanted} | {} |",
        if is_met { "met" } else { "**missed**" }
    );
}

const STANDARD: usize = 0;
const TEN_TIMES: usize = 1;
const CERBOS: usize = 3;
/// The servers that are asked one call at a time: ours, Cerbos, and the two constant ones.
const LONE: [usize; 4] = [STANDARD, CERBOS, CERBOS + 1, CERBOS + 2];

pub async fn run() -> Result<()> {
    let [standard, ten_times, mixed] =
        [Shape::Standard, Shape::TenTimes, Shape::Mixed].map(Workload::new);
    let (ours, peer) =
        ([Pdp::new(&standard)?, Pdp::new(&ten_times)?, Pdp::new(&mixed)?], Cerbos::new(&standard)?);

    eprintln!("measuring decisions in process");
    let passes = [
        in_process::pdp(&standard)?,
        in_process::pdp(&ten_times)?,
        in_process::pdp(&mixed)?,
        in_process::cedar(&standard)?,
    ];
    let [decide @ .., cedar] = in_turns::<4>(15, async |at| passes[at]()).await?;

    eprintln!("measuring starts");
    let start =
        async |at: usize| if at == CERBOS { peer.start().await } else { ours[at].start(&[]).await };
    let starts =
        in_turns::<4>(7, async |at| Ok(start(at).await?.start_time.as_secs_f64() * 1e3)).await?;

    eprintln!("measuring throughput");
    let mut always_allowed = ours[STANDARD].singles.to_vec();
    always_allowed.iter_mut().for_each(|call| call.expected = vec![true]);
    let (always_allowed, mut servers) = (Arc::new(always_allowed), Vec::new());
    for at in 0..=CERBOS {
        servers.push(start(at).await?);
    }
    for flavour in constant::FLAVOURS {
        servers.push(start_constant(flavour, &always_allowed[0]).await?);
    }
    let singles = [
        &ours[0].singles,
        &ours[1].singles,
        &ours[2].singles,
        &peer.singles,
        &always_allowed,
        &always_allowed,
    ];
    let [unary @ .., current_thread, multi_thread] =
        in_turns::<6>(11, async |at| decisions_per_cpu_second(&servers[at], singles[at]).await)
            .await?;
    let constant = current_thread.max(multi_thread);
    let memory = in_turns::<4>(1, async |at| servers[at].mebibytes("VmRSS")).await?;
    let batches = [&ours[0].batches, &ours[1].batches, &ours[2].batches, &peer.batches];
    let batched =
        in_turns::<4>(5, async |at| decisions_per_cpu_second(&servers[at], batches[at]).await)
            .await?;

    eprintln!("measuring one call in flight");
    let lone = |at: usize| (&servers[LONE[at]], singles[LONE[at]].as_slice());
    let lone_calls =
        in_turns::<4>(5, async |at| lone_calls_per_cpu_second(lone(at).0, lone(at).1).await)
            .await?;
    let lone_median =
        in_turns::<4>(5, async |at| lone_latency(lone(at).0, lone(at).1, 50).await).await?;
    let lone_p99 =
        in_turns::<4>(5, async |at| lone_latency(lone(at).0, lone(at).1, 99).await).await?;

    eprintln!("measuring edits and latency");
    let switches = [&ours[0].switch, &ours[1].switch, &ours[2].switch, &peer.switch];
    let mut edit_times = Vec::new();
    for (server, switch) in servers.iter().zip(switches) {
        edit_times.push(edit_to_answer(server, switch).await?);
    }
    let edits: Vec<_> = edit_times.iter().map(|times| times.median).collect();
    let mut layouts =
        vec![layout_row("A folder, edited in place", &edit_times[STANDARD], &servers[STANDARD])?];
    for (name, pdp) in
        [("A bundle", Pdp::bundled(&standard)?), ("A swapped tree", Pdp::swapped(&standard)?)]
    {
        let server = pdp.start(&[]).await?;
        decisions_per_cpu_second(&server, &pdp.singles).await?;
        decisions_per_cpu_second(&server, &pdp.batches).await?;
        layouts.push(layout_row(name, &edit_to_answer(&server, &pdp.switch).await?, &server)?);
    }
    layouts.push(layout_row("Cerbos, a folder", &edit_times[CERBOS], &servers[CERBOS])?);
    let peak_memory = in_turns::<4>(1, async |at| servers[at].mebibytes("VmHWM")).await?;
    servers.truncate(1);
    let flipped = [ours[STANDARD].unwatched_switch(), ours[STANDARD].switch.clone()];
    let [calm, reloading] = in_turns(5, async |at| {
        p99_latency(&servers[STANDARD], singles[STANDARD], flipped[at].clone()).await
    })
    .await?;

    println!(
        "| Measure | Standard | Ten times | Mixed | Cerbos | Other |\n| --- | ---: | ---: | ---: | ---: | --- |"
    );
    print_row("Decision in process, ns", &decide, &format!("Cedar: {cedar:.0}"));
    print_row("Unary calls per CPU-second", &unary, &format!("constant answer: {constant:.0}"));
    print_row("Decisions per CPU-second, batches of 100", &batched, "");
    print_row("One edit to the changed answer, ms", &edits, "");
    print_row("Start to first answer, ms", &starts, "");
    print_row("Resident memory under unary load, MiB", &memory, "");
    print_row("Peak resident memory, MiB", &peak_memory, "");
    print_row("p99 latency, µs", &[calm], &format!("during ten reloads a second: {reloading:.0}"));

    println!(
        "\n| One call in flight | Standard | Cerbos | Constant answer |\n| --- | ---: | ---: | ---: |"
    );
    let print_lone =
        |measure: &str, [ours, cerbos, one, other]: [f64; 4], best: fn(f64, f64) -> f64| {
            println!("| {measure} | {ours:.0} | {cerbos:.0} | {:.0} |", best(one, other));
            ours / best(one, other)
        };
    print_lone("Calls per CPU-second", lone_calls, f64::max);
    let median_ratio = print_lone("Median latency, µs", lone_median, f64::min);
    let p99_ratio = print_lone("p99 latency, µs", lone_p99, f64::min);

    println!(
        "\n| One user changes in | To the changed answer, ms | Resident memory afterwards, MiB |\n| --- | ---: | ---: |\n{}",
        layouts.join("\n")
    );

    println!("\n| Ratio | Measured | Target | |\n| --- | ---: | --- | --- |");
    print_target("Speed in process, to Cedar's", cedar / decide[STANDARD], Target::AtLeast(30.0));
    print_target(
        "Unary calls, to the constant-answer server's",
        unary[STANDARD] / constant,
        Target::AtLeast(0.9),
    );
    print_target(
        "Unary calls, to Cerbos's",
        unary[STANDARD] / unary[CERBOS],
        Target::AtLeast(20.0),
    );
    print_target(
        "Batched decisions, to Cerbos's",
        batched[STANDARD] / batched[CERBOS],
        Target::AtLeast(50.0),
    );
    print_target(
        "Cerbos's time for an edit, to ours",
        edits[CERBOS] / edits[STANDARD],
        Target::AtLeast(50.0),
    );
    print_target(
        "Time for an edit at ten times the size",
        edits[TEN_TIMES] / edits[STANDARD],
        Target::AtMost(2.0),
    );
    print_target(
        "Cerbos's time to start, to ours",
        starts[CERBOS] / starts[STANDARD],
        Target::AtLeast(10.0),
    );
    print_target("Resident memory, MiB", memory[STANDARD], Target::AtMost(40.0));
    print_target(
        "Memory at ten times the size",
        memory[TEN_TIMES] / memory[STANDARD],
        Target::AtMost(10.0),
    );
    print_target(
        "Time to start at ten times the size",
        starts[TEN_TIMES] / starts[STANDARD],
        Target::AtMost(10.0),
    );
    print_target("p99 during reloads, to p99 without", reloading / calm, Target::AtMost(2.0));
    print_target(
        "Median of a lone call, to the constant-answer server's",
        median_ratio,
        Target::AtMost(1.1),
    );
    print_target(
        "p99 of a lone call, to the constant-answer server's",
        p99_ratio,
        Target::AtMost(1.1),
    );

    let bars = [
        ("artifact-pdp", unary[STANDARD]),
        ("tonic, constant answer", constant),
        ("Cerbos", unary[CERBOS]),
    ];
    Ok(std::fs::write(
        "target/throughput.svg",
        chart::bars("Unary calls per CPU-second (more is better)", &bars),
    )?)
}

fn layout_row(layout: &str, edits: &EditTimes, server: &Process) -> Result<String> {
    Ok(format!("| {layout} | {edits} | {:.0} |", server.mebibytes("VmRSS")?))
}

fn print_row(measure: &str, figures: &[f64], other: &str) {
    let cells = (0..=CERBOS)
        .map(|at| figures.get(at).map(|figure| format!("{figure:.0}")).unwrap_or_default());
    println!("| {measure} | {} | {other} |", cells.collect::<Vec<_>>().join(" | "));
}
