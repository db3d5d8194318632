//! One user changes in a bundle and in a swapped tree, beside the work that no reload can avoid.

use std::{
    fs::{self, File},
    hint::black_box,
    io::Read,
    path::Path,
    time::Instant,
};

use saphyr_parser::Parser;

use super::edits::after_load;
use crate::{
    Result,
    fixtures::Fixtures,
    machine::Core,
    pdp::Pdp,
    report::{Ratio, figure, print_cells, print_head},
    rounds::samples_in_turns,
};

const ROUNDS: usize = 15;

/// The service waits this long for further events before it reloads.
const WAIT_FOR_EVENTS_MS: f64 = 10.0;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let workload = fixtures.standard_workload();
    let (bundled, swapped) = (Pdp::bundled(workload)?, Pdp::swapped(workload)?);
    let (layouts, mut servers) = ([fixtures.standard()?, &bundled, &swapped], Vec::new());
    for pdp in layouts {
        servers.push(after_load(pdp.start(&[]).await?, [&pdp.singles, &pdp.batches]).await?);
    }
    let text = fs::read_to_string(&bundled.policy)?;
    let [folder, bundle, swap, parsing, reading] = samples_in_turns(0..ROUNDS, async |at| {
        // A server frees its old policy after it has answered, on the core that all of these use.
        for server in &servers {
            server.cpu_seconds_once_idle().await?;
        }
        match at {
            0..3 => layouts[at].switch.edit_to_answer(&servers[at]).await,
            3 => milliseconds_on_servers_core(|| parse(&text)),
            _ => milliseconds_on_servers_core(|| read_tree(&swapped.policy)),
        }
    })
    .await?;
    let memory = servers.iter().map(|it| it.resident_mebibytes()).collect::<Result<Vec<_>>>()?;

    print_head(&[
        "One user changes in",
        "To the changed answer, ms",
        "Baseline, ms",
        "Resident memory afterwards, MiB",
    ]);
    for (name, times, baseline, memory) in [
        ("A folder, edited in place", &folder, String::new(), memory[0]),
        ("A bundle", &bundle, format!("the parser alone: {parsing}"), memory[1]),
        ("A swapped tree", &swap, format!("reading the files: {reading}"), memory[2]),
    ] {
        print_cells(name, &[times.to_string(), baseline, figure(memory)]);
    }
    let [bundle, swap] = [bundle, swap].map(|times| times.map(|time| time - WAIT_FOR_EVENTS_MS));
    Ok(vec![
        Ratio::at_most(
            1.5,
            "A change in a bundle, to the YAML parser alone",
            bundle.ratio_to(&parsing),
        ),
        Ratio::at_most(
            1.5,
            "A change in a swapped tree, to reading its files",
            swap.ratio_to(&reading),
        ),
        Ratio::at_most(
            1.25,
            "Memory with a bundle after reloads, to a folder's",
            memory[1] / memory[0],
        ),
    ])
}

fn milliseconds_on_servers_core(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    Core::Servers.run(|| {
        let began = Instant::now();
        work().map(|()| began.elapsed().as_secs_f64() * 1e3)
    })
}

fn parse(bundle: &str) -> Result<()> {
    for event in Parser::new_from_str(bundle) {
        black_box(event?);
    }
    Ok(())
}

/// One `open`, `read` and `close` for each file, and no `stat`.
fn read_tree(folder: &Path) -> Result<()> {
    let mut buffer = vec![0; 1 << 16];
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            read_tree(&entry.path())?;
        } else if File::open(entry.path())?.read(&mut buffer)? == buffer.len() {
            return Err("a file is too large for one read".into());
        }
    }
    Ok(())
}
