//! `probe`: finds out from outside whether a proxy really protects its registries.
//!
//! The gateway answers a probe's request with what it saw of it. Any other answer, or a difference
//! from what was sent, is a finding.

mod attempts;
mod client;
mod examine;
mod finding;

use std::{fmt::Write, path::PathBuf};

use attempts::Attempts;
use examine::Examination;
use finding::{Finding, Safety};
use reqwest::Url;
use serde_json::{Value, json};

use super::{
    Answer, Failure, Outcome,
    output::{self, Format},
};
use crate::{
    format::Diagnostic,
    gateway::config::{Config, Mount},
    server::net,
    text::{count, hex},
};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if it is sound, 1 if it is unsafe, and 2 if the probe cannot tell."
)]
pub(super) struct Args {
    /// The gateway's file, for its mounts
    #[arg(long, value_name = "FILE")]
    gateway: PathBuf,
    /// The proxy's address as clients use it, such as https://registry.example
    url: String,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    connection: client::ConnectionArgs,
}

struct Probed<'a> {
    mount: &'a Mount,
    findings: Vec<Finding>,
}

pub(super) fn run(args: &Args) -> Outcome {
    let (mounts, client) =
        (Config::read_mounts(&args.gateway)?, args.connection.client(&args.url)?);
    let mut random = [0; 6];
    getrandom::fill(&mut random).map_err(Failure::new)?;
    let (nonce, runtime) = (hex(&random), net::runtime().map_err(Failure::new)?);
    let mut probed = Vec::new();
    for mount in &mounts {
        let host = client.host_header(mount.host.as_deref());
        let attempts = Attempts { mount, host, scheme: client.url.scheme(), nonce: &nonce };
        let findings = runtime.block_on(Examination::run(&client, attempts, &mounts));
        probed.push(Probed { mount, findings });
    }

    let elsewhere = mounts.iter().filter_map(|mount| token_url_elsewhere(mount, &client.url));
    output::report(&elsewhere.collect::<Vec<_>>());

    let safety = probed.iter().map(Probed::safety).max().unwrap_or_default();
    let json = || json!({ "result": safety.name(), "mounts": probed.iter().map(Probed::json).collect::<Vec<_>>() });
    output::print_as(args.format, || text(&probed, safety), json)?;
    match safety {
        Safety::Sound => Ok(Answer::Yes),
        Safety::Unsafe => Ok(Answer::No),
        Safety::Unknown => Err(Failure(Vec::new())),
    }
}

/// The probe sends nothing there, but the shipped address is easily left in place.
fn token_url_elsewhere(mount: &Mount, proxy: &Url) -> Option<Diagnostic> {
    let url = Url::parse(mount.token_url.as_deref()?).ok()?;
    let own_host = mount.host.as_deref().or(proxy.host_str());
    (url.host_str() != own_host).then(|| {
        let message = format!(
            "the `token_url` of {} is {url}, on another host than the registry; clients send their passwords there",
            mount.path
        );
        Diagnostic::warning("", message)
    })
}

impl Probed<'_> {
    fn safety(&self) -> Safety {
        self.findings.iter().map(Finding::safety).max().unwrap_or_default()
    }

    fn json(&self) -> Value {
        let finding = |it: &Finding| json!({ "result": it.safety().name(), "problem": it.problem(), "remedy": it.remedy() });
        json!({
            "host": self.mount.host,
            "path": self.mount.path,
            "kind": self.mount.kind.name(),
            "result": self.safety().name(),
            "findings": self.findings.iter().map(finding).collect::<Vec<_>>(),
        })
    }
}

fn text(probed: &[Probed<'_>], safety: Safety) -> String {
    let mut text = String::new();
    for each @ Probed { mount, findings } in probed {
        let host = mount.host.as_deref().unwrap_or_default();
        let _ = writeln!(
            text,
            "{host}{} ({}): {}",
            mount.path,
            mount.kind.name(),
            each.safety().name()
        );
        for alike in findings.chunk_by(|a, b| a.remedy() == b.remedy()) {
            text.extend(alike.iter().map(|finding| format!("  {}\n", finding.problem())));
            let _ = writeln!(text, "    {}", alike[0].remedy());
        }
    }
    let (all, alike) =
        (count(probed.len(), "mount"), probed.iter().filter(|it| it.safety() == safety).count());
    text + &match safety {
        Safety::Sound => {
            format!("sound: the gateway decides every request that was tried, on {all}\n")
        }
        Safety::Unknown => format!("unknown: the probe cannot tell for {alike} of {all}\n"),
        Safety::Unsafe => format!("unsafe: {alike} of {all}\n"),
    }
}
