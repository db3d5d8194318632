//! What `replay`, `draft` and `review` share: their flags, reading logs, and words for a question.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use super::{Failure, Sources, output, sources::Location};
use crate::{
    evidence::{
        Asked, Period, Time,
        log::{self, Coverage, Log},
    },
    format::Diagnostic,
    policy::Snapshot,
    text::count,
};

/// Warn if fewer days than this have decisions, so that one old line does not look like a month of
/// logs. It is half of the shortest period that gets no warning.
const FEW_DAYS: usize = 15;

pub(super) const LOG_HELP: &str =
    "Files that `serve --decision-log` wrote, plain or gzip, in any order; - is standard input";

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("source").required(true).args(["policy", "config"])))]
pub(super) struct EvidenceArgs {
    /// A policy folder or bundle, on disk or as s3://BUCKET/PREFIX
    #[arg(long, value_name = "PATH")]
    policy: Option<PathBuf>,
    /// Artipie's or Pantera's main configuration, in place of --policy
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Use only decisions since this date, time or age, such as 2026-12-20, 2026-12-20T09:30:00Z or
    /// 30d
    #[arg(long, value_name = "WHEN", value_parser = Time::parse_start, requires = "logs")]
    since: Option<Time>,
    /// Use decisions up to and including this date, time or age
    #[arg(long, value_name = "WHEN", value_parser = Time::parse_end, requires = "logs")]
    until: Option<Time>,
}

impl EvidenceArgs {
    pub(super) fn policy(&self, sources: &Sources) -> Result<Snapshot, Failure> {
        let location = Location { policy: self.policy.as_deref(), config: self.config.as_deref() };
        sources.policy(location).map(Snapshot::new)
    }

    /// Says on standard error how much of the logs was used.
    pub(super) fn read(&self, paths: &[PathBuf]) -> Result<Log, Failure> {
        let wanted = Period::between(self.since, self.until);
        if wanted.from > wanted.until {
            return Err(Failure::new("--since is later than --until"));
        }
        let bar = progress_bar(log::size_of_all(paths));
        let log = log::read(paths, wanted, &|bytes| bar.inc(bytes as u64));
        bar.finish_and_clear();
        let log = log.map_err(|error| Failure(vec![error]))?;
        let _ = writeln!(io::stderr(), "{}", describe(&log.coverage));
        Ok(log)
    }
}

/// It is drawn only if standard error is a terminal.
fn progress_bar(size: Option<u64>) -> ProgressBar {
    let (bar, template) = match size {
        Some(size) => {
            (ProgressBar::new(size), "reading {wide_bar} {bytes} of {total_bytes}, {eta} left")
        }
        None => (ProgressBar::no_length(), "reading {bytes} at {bytes_per_sec}"),
    };
    bar.with_style(ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar()))
}

pub(super) fn describe(coverage: &Coverage) -> String {
    let Coverage { period, questions, lines_used, lines_skipped, .. } = coverage;
    format!(
        "The logs cover {} to {} ({}), with {}.\nUsed {} and {lines_skipped}.",
        period.from,
        period.until,
        period.length(),
        count(*questions, "distinct question"),
        count(*lines_used, "line"),
    )
}

/// Warnings that the logs may be incomplete, so that a grant that looks unused may be needed.
pub(super) fn doubts(coverage: &Coverage) -> Vec<String> {
    let short = coverage.period.is_short().then(|| {
        let length = coverage.period.length();
        format!("the period is short, only {length}; a grant for a weekly or monthly job may look unused")
    });
    let sparse = (short.is_none() && coverage.days_with_decisions < FEW_DAYS).then(|| {
        let days = count(coverage.days_with_decisions, "day");
        format!("the logs have decisions on only {days} of the period; some logs may be missing")
    });
    short.into_iter().chain(sparse).chain(gaps(coverage, output::name)).collect()
}

/// What could not be read. Reports repeat it, since their readers do not see standard error.
pub(super) fn gaps(coverage: &Coverage, name: Naming) -> Vec<String> {
    let unread = coverage.lines_skipped.damaged + coverage.lines_skipped.overlong;
    let lines = (unread > 0).then(|| {
        let lines = count(unread, "line");
        format!("{lines} could not be read, so a request that is needed may be missing")
    });
    let files = coverage.doubtful_files.iter();
    files.map(|(file, fault)| format!("{} {fault}", name(file))).chain(lines).collect()
}

pub(super) fn warn(messages: impl IntoIterator<Item = String>) {
    let warnings = messages.into_iter().map(|message| Diagnostic::warning("", message));
    output::report(&warnings.collect::<Vec<_>>());
}

/// Shows a name safely in one kind of output.
pub(super) type Naming = fn(&str) -> String;

/// Such as `user dev (through github, with the roles qa)`.
pub(super) fn who(asked: &Asked, name: Naming) -> String {
    if !asked.is_signed_in() {
        return "anonymous (anyone without credentials)".to_owned();
    }
    let mut details = Vec::new();
    if !asked.auth_type.is_empty() {
        details.push(format!("through {}", name(&asked.auth_type)));
    }
    if !asked.roles.is_empty() {
        details.push(format!("with the roles {}", some_of(&asked.roles, name)));
    }
    let user = format!("user {}", name(asked.user()));
    if details.is_empty() { user } else { format!("{user} ({})", details.join(", ")) }
}

/// The first few, and how many more there are.
pub(super) fn some_of(items: &[impl AsRef<str>], name: Naming) -> String {
    const SHOWN: usize = 8;
    let shown: Vec<_> = items.iter().take(SHOWN).map(|item| name(item.as_ref())).collect();
    match items.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Such as `read on maven (adapter_basic_permissions)`. Here `*` is an ordinary name.
pub(super) fn what(asked: &Asked, name: Naming) -> String {
    let (target, kind) = (&asked.target, name(asked.target.kind.name()));
    let resource = match (target.repository.as_str(), target.image.as_str()) {
        ("", _) => kind,
        (repository, "") => format!("{} ({kind})", name(repository)),
        (repository, image) => format!("image {} in {} ({kind})", name(image), name(repository)),
    };
    let front = if asked.is_gateway { " at the gateway" } else { "" };
    format!("{} on {resource}{front}", asked.action())
}

/// A question with the log's own field names.
#[derive(serde::Serialize)]
pub(super) struct QuestionJson {
    subject: Value,
    resource: Value,
    action: &'static str,
    gateway: bool,
}

impl From<&Asked> for QuestionJson {
    fn from(asked: &Asked) -> Self {
        let ((user, auth_type, roles), target) = (asked.who(), &asked.target);
        Self {
            subject: json!({ "user": user, "auth_type": auth_type, "roles": roles }),
            resource: json!({ "type": target.kind.name(), "repository": target.repository.as_str(), "image": target.image.as_str() }),
            action: asked.action(),
            gateway: asked.is_gateway,
        }
    }
}
