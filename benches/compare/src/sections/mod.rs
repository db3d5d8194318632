//! Each section prints a table, and returns its ratios, which are printed together at the end.

mod abandoned;
mod decisions;
mod diff;
mod edits;
mod gateway;
mod growth;
mod isolation;
mod latency;
mod logging;
mod lone;
mod proxies;
mod reloads;
mod starts;
mod unary;

use std::{pin::Pin, time::Instant};

use crate::{
    Result,
    fixtures::Fixtures,
    machine::CpuTicks,
    report::{Ratio, figure, print_ratios},
};

type Section = fn(&Fixtures) -> Pin<Box<dyn Future<Output = Result<Vec<Ratio>>> + '_>>;

const SECTIONS: [(&str, Section); 14] = [
    ("decisions", |fixtures| Box::pin(decisions::run(fixtures))),
    ("unary", |fixtures| Box::pin(unary::run(fixtures))),
    ("logging", |fixtures| Box::pin(logging::run(fixtures))),
    ("lone", |fixtures| Box::pin(lone::run(fixtures))),
    ("latency", |fixtures| Box::pin(latency::run(fixtures))),
    ("starts", |fixtures| Box::pin(starts::run(fixtures))),
    ("edits", |fixtures| Box::pin(edits::run(fixtures))),
    ("reloads", |fixtures| Box::pin(reloads::run(fixtures))),
    ("diff", |fixtures| Box::pin(diff::run(fixtures))),
    ("isolation", |fixtures| Box::pin(isolation::run(fixtures))),
    ("gateway", |fixtures| Box::pin(gateway::run(fixtures))),
    ("proxies", |fixtures| Box::pin(proxies::run(fixtures))),
    ("growth", |_| Box::pin(growth::run())),
    ("abandoned", |_| Box::pin(abandoned::run())),
];

pub fn names() -> Vec<&'static str> {
    SECTIONS.map(|(name, _)| name).into()
}

fn section(name: &str) -> Result<Section> {
    let usage = || {
        format!("usage: run [SECTION... | soak | write FOLDER]; sections: {}", names().join(", "))
    };
    Ok(SECTIONS.iter().find(|(known, _)| *known == name).ok_or_else(usage)?.1)
}

pub async fn run(names: &[&str]) -> Result<()> {
    let sections = names.iter().map(|name| section(name)).collect::<Result<Vec<_>>>()?;
    let (fixtures, start_of_run, mut ratios) = (Fixtures::new(), CpuTicks::now()?, Vec::new());
    for (name, section) in names.iter().zip(sections) {
        let (began, start_of_section) = (Instant::now(), CpuTicks::now()?);
        ratios.extend(section(&fixtures).await.map_err(|error| format!("{name}: {error}"))?);
        let stolen = figure(start_of_section.percent_stolen_since()?);
        eprintln!("\n{name} took {} s, with {stolen}% stolen", began.elapsed().as_secs());
    }
    print_ratios(&ratios);
    let stolen = figure(start_of_run.percent_stolen_since()?);
    println!("\nThe host stole {stolen}% of the CPU time during this run.");
    Ok(())
}
