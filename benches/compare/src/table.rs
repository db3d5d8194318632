//! Runs every measurement, and prints the results beside their targets.

use std::{env, sync::Arc};

use crate::{
    Result,
    cerbos::Cerbos,
    chart,
    client::Call,
    constant, in_process,
    measure::{Switch, decisions_per_cpu_second, edit_to_answer, median, p99_latency},
    pdp::Pdp,
    process::{Process, free_address},
    workload::{Shape, Workload},
};

const ROUNDS: usize = 3;

/// One server on one workload. Times are in milliseconds, and memory in MiB.
struct Figures {
    unary: f64,
    batched: f64,
    edit: f64,
    start: f64,
    memory: f64,
    peak_memory: f64,
}

async fn median_of_rounds(mut round: impl AsyncFnMut() -> Result<f64>) -> Result<f64> {
    let mut values = Vec::new();
    for _ in 0..ROUNDS {
        values.push(round().await?);
    }
    Ok(median(values))
}

async fn measure(
    start: impl AsyncFn() -> Result<Process>,
    singles: &Arc<Vec<Call>>,
    batches: &Arc<Vec<Call>>,
    switch: &Switch,
) -> Result<Figures> {
    let start_time =
        median_of_rounds(async || Ok(start().await?.start_time.as_secs_f64() * 1e3)).await?;
    let server = start().await?;
    let unary = median_of_rounds(async || decisions_per_cpu_second(&server, singles).await).await?;
    let memory = server.mebibytes("VmRSS")?;
    let batched =
        median_of_rounds(async || decisions_per_cpu_second(&server, batches).await).await?;
    let edit = edit_to_answer(&server, switch, 12).await?;
    Ok(Figures {
        unary,
        batched,
        edit,
        start: start_time,
        memory,
        peak_memory: server.mebibytes("VmHWM")?,
    })
}

async fn measure_pdp(pdp: &Pdp) -> Result<Figures> {
    measure(async || pdp.start(&[]).await, &pdp.singles, &pdp.batches, &pdp.switch).await
}

/// The faster of its two runtimes, for the same requests.
async fn measure_constant(requests: &[Call]) -> Result<f64> {
    let mut calls = requests.to_vec();
    calls.iter_mut().for_each(|call| call.expected = vec![true]);
    let (calls, program, mut fastest) =
        (Arc::new(calls), env::current_exe()?.display().to_string(), 0.0_f64);
    for flavour in constant::FLAVOURS {
        let address = free_address()?;
        let server =
            Process::start(&program, &["constant", flavour, &address], &address, &calls[0]).await?;
        fastest = fastest
            .max(median_of_rounds(async || decisions_per_cpu_second(&server, &calls).await).await?);
    }
    Ok(fastest)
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

pub async fn run() -> Result<()> {
    let [standard, ten_times, mixed] =
        [Shape::Standard, Shape::TenTimes, Shape::Mixed].map(Workload::new);
    eprintln!("measuring in process");
    let decide =
        [in_process::pdp(&standard)?, in_process::pdp(&ten_times)?, in_process::pdp(&mixed)?];
    let cedar = in_process::cedar(&standard)?;

    eprintln!("measuring artifact-pdp and the constant-answer server");
    let pdp = Pdp::new(&standard)?;
    let (ours, constant) = (measure_pdp(&pdp).await?, measure_constant(&pdp.singles).await?);
    let server = pdp.start(&[]).await?;
    let calm =
        median_of_rounds(async || p99_latency(&server, &pdp.singles, pdp.unwatched_switch()).await)
            .await?;
    let reloading =
        median_of_rounds(async || p99_latency(&server, &pdp.singles, pdp.switch.clone()).await)
            .await?;
    drop(server);
    eprintln!("measuring the other workloads");
    let (large, varied) =
        (measure_pdp(&Pdp::new(&ten_times)?).await?, measure_pdp(&Pdp::new(&mixed)?).await?);
    eprintln!("measuring Cerbos");
    let peer = Cerbos::new(&standard)?;
    let cerbos =
        measure(async || peer.start().await, &peer.singles, &peer.batches, &peer.switch).await?;

    println!(
        "| Measure | Standard | Ten times | Mixed | Cerbos | Other |\n| --- | ---: | ---: | ---: | ---: | --- |"
    );
    println!(
        "| Decision in process, ns | {:.0} | {:.0} | {:.0} | | Cedar: {cedar:.0} |",
        decide[0], decide[1], decide[2]
    );
    let row = |name: &str, figure: fn(&Figures) -> f64, other: &str| {
        println!(
            "| {name} | {} | {other} |",
            [&ours, &large, &varied, &cerbos]
                .map(|figures| format!("{:.0}", figure(figures)))
                .join(" | ")
        );
    };
    row(
        "Unary calls per CPU-second",
        |figures| figures.unary,
        &format!("constant answer: {constant:.0}"),
    );
    row("Decisions per CPU-second, batches of 100", |figures| figures.batched, "");
    row("One edit to the changed answer, ms", |figures| figures.edit, "");
    row("Start to first answer, ms", |figures| figures.start, "");
    row("Resident memory under unary load, MiB", |figures| figures.memory, "");
    row("Peak resident memory, MiB", |figures| figures.peak_memory, "");
    println!("| p99 latency, µs | {calm:.0} | | | | during ten reloads a second: {reloading:.0} |");

    println!("\n| Ratio | Measured | Target | |\n| --- | ---: | --- | --- |");
    print_target("Speed in process, to Cedar's", cedar / decide[0], Target::AtLeast(30.0));
    print_target(
        "Unary calls, to the constant-answer server's",
        ours.unary / constant,
        Target::AtLeast(0.9),
    );
    print_target("Unary calls, to Cerbos's", ours.unary / cerbos.unary, Target::AtLeast(20.0));
    print_target(
        "Batched decisions, to Cerbos's",
        ours.batched / cerbos.batched,
        Target::AtLeast(50.0),
    );
    print_target(
        "Cerbos's time for an edit, to ours",
        cerbos.edit / ours.edit,
        Target::AtLeast(50.0),
    );
    print_target(
        "Time for an edit at ten times the size",
        large.edit / ours.edit,
        Target::AtMost(2.0),
    );
    print_target(
        "Cerbos's time to start, to ours",
        cerbos.start / ours.start,
        Target::AtLeast(10.0),
    );
    print_target("Resident memory, MiB", ours.memory, Target::AtMost(40.0));
    print_target("Memory at ten times the size", large.memory / ours.memory, Target::AtMost(10.0));
    print_target(
        "Time to start at ten times the size",
        large.start / ours.start,
        Target::AtMost(10.0),
    );
    print_target("p99 during reloads, to p99 without", reloading / calm, Target::AtMost(2.0));

    let bars = [
        ("artifact-pdp", ours.unary),
        ("tonic, constant answer", constant),
        ("Cerbos", cerbos.unary),
    ];
    Ok(std::fs::write(
        "target/throughput.svg",
        chart::bars("Unary calls per CPU-second (more is better)", &bars),
    )?)
}
