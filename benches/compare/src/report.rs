//! Markdown tables, in the form that docs/performance.md has them.

/// With thousands separators, and with decimals only where a figure is small.
pub fn figure(value: f64) -> String {
    match value {
        ..0.995 => format!("{value:.2}"),
        ..9.95 => format!("{value:.1}"),
        _ => with_separators(value, 0),
    }
}

fn with_separators(value: f64, decimals: usize) -> String {
    let mut text = format!("{value:.decimals$}");
    let whole_digits = text.find('.').unwrap_or(text.len());
    for at in (1..whole_digits).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    text
}

/// Begins a table whose first column names its rows.
pub fn print_head(columns: &[&str]) {
    println!("\n| {} |\n| --- |{}", columns.join(" | "), " ---: |".repeat(columns.len() - 1));
}

pub fn print_cells(name: &str, cells: &[String]) {
    println!("| {name} | {} |", cells.join(" | "));
}

pub fn print_row(name: &str, figures: &[f64]) {
    print_cells(name, &figures.iter().copied().map(figure).collect::<Vec<_>>());
}

/// A result beside its target.
pub struct Ratio {
    name: String,
    value: f64,
    target: String,
    is_met: bool,
}

impl Ratio {
    pub fn at_least(least: f64, name: &str, value: f64) -> Self {
        Self {
            name: name.into(),
            value,
            target: format!("at least {least}"),
            is_met: value >= least,
        }
    }

    pub fn at_most(most: f64, name: &str, value: f64) -> Self {
        Self { name: name.into(), value, target: format!("at most {most}"), is_met: value <= most }
    }
}

pub fn print_ratios(ratios: &[Ratio]) {
    if !ratios.is_empty() {
        println!("\n| Ratio | Measured | Target | |\n| --- | ---: | --- | --- |");
    }
    for Ratio { name, value, target, is_met } in ratios {
        let verdict = if *is_met { "met" } else { "**missed**" };
        print_cells(name, &[with_separators(*value, 2), target.clone(), verdict.into()]);
    }
}
