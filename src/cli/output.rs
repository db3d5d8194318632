//! Results to standard output, diagnostics to standard error, and the exit status.

use std::{
    fmt::Write as _,
    io::{self, Write},
    path::Path,
    process::ExitCode,
};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use comfy_table::{Table, presets};
use serde_json::{Value, json};

use crate::{
    format::Position,
    policy::Permission,
    source::{Diagnostic, SourceError},
    text::{harden_json, printable},
};

const GUTTER_DIGITS: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Yes,
    No,
}

impl From<bool> for Answer {
    fn from(is_yes: bool) -> Self {
        if is_yes { Self::Yes } else { Self::No }
    }
}

/// Why a command could not run.
#[derive(Debug)]
pub(super) struct Failure(pub(super) Vec<Diagnostic>);

pub(super) type Outcome = Result<Answer, Failure>;

impl Failure {
    pub(super) fn new(cause: impl ToString) -> Self {
        Self(vec![Diagnostic::error("", cause.to_string())])
    }
}

impl From<SourceError> for Failure {
    fn from(error: SourceError) -> Self {
        Self(error.diagnostics)
    }
}

pub(super) fn unwritable(path: &Path, error: &io::Error) -> SourceError {
    let message = format!("cannot be written: {}", error.to_string().to_lowercase());
    SourceError::unreachable(Diagnostic::error(path.display().to_string(), message))
}

/// For commands that validate: invalid content exits 1, and content that cannot be read exits 2.
pub(super) fn refusal(error: SourceError) -> Outcome {
    if error.is_unreachable {
        return Err(error.into());
    }
    report(&error.diagnostics);
    Ok(Answer::No)
}

pub(super) fn exit_code(outcome: Outcome) -> ExitCode {
    match outcome {
        Ok(Answer::Yes) => ExitCode::SUCCESS,
        Ok(Answer::No) => ExitCode::from(1),
        Err(Failure(diagnostics)) => {
            report(&diagnostics);
            ExitCode::from(2)
        }
    }
}

/// A closed pipe, as with `head`, does not change the exit status.
pub(super) fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    print(&(harden_json(serde_json::to_string_pretty(value).map_err(Failure::new)?) + "\n"))
}

pub(super) fn print_as(
    format: Format,
    text: impl FnOnce() -> String,
    json: impl FnOnce() -> Value,
) -> Result<(), Failure> {
    match format {
        Format::Text => print(&text()),
        Format::Json => print_json(&json()),
    }
}

/// Prints diagnostics as a compiler does, with the line at fault where it may be shown.
pub(super) fn report(diagnostics: &[Diagnostic]) {
    let mut text = String::new();
    for found in diagnostics {
        let _ = writeln!(text, "{found}");
        if let (Some(excerpt), Some(at)) = (&found.excerpt, found.position) {
            text += &underlined(excerpt, at);
        }
    }
    let _ = io::stderr().write_all(text.as_bytes());
}

/// The line, and carets from the position to its end.
fn underlined(excerpt: &str, at: Position) -> String {
    let lead: String = excerpt.chars().take(at.column as usize - 1).collect();
    let (excerpt, start) = (printable(excerpt), printable(&lead).len());
    let snippet = Snippet::source(&*excerpt)
        .line_start(at.line as usize)
        .annotation(AnnotationKind::Primary.span(start..excerpt.len()));
    let rendered = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
    // The gutter has one width for all findings.
    let margin = " ".repeat(GUTTER_DIGITS.saturating_sub(at.line.to_string().len()));
    rendered
        .lines()
        .filter(|line| line.trim() != "|")
        .map(|line| format!("{margin}{line}\n"))
        .collect()
}

pub(super) fn diagnostic_json(found: &Diagnostic) -> Value {
    json!({
        "severity": found.severity.to_string(),
        "file": found.file,
        "line": found.position.map(|at| at.line),
        "column": found.position.map(|at| at.column),
        "message": found.full_message(),
        "suggestion": found.suggestion,
    })
}

pub(super) fn permission_json(permission: &Permission) -> Value {
    json!({
        "resource": { "type": permission.permission_type, "repository": permission.repository, "image": permission.image },
        "actions": permission.actions,
        "sources": permission.sources,
    })
}

/// A name for use in a sentence. It is quoted if it is empty or could be read as two.
pub(super) fn name(text: &str) -> String {
    let shown = printable(text);
    if text.is_empty() || shown != text || text.contains([' ', ',', '"', '\\']) {
        return format!("\"{}\"", printable(&text.replace('\\', "\\\\").replace('"', "\\\"")));
    }
    shown.into_owned()
}

pub(super) fn names(texts: &[impl AsRef<str>]) -> String {
    texts.iter().map(|text| name(text.as_ref())).collect::<Vec<_>>().join(", ")
}

/// Columns as wide as their widest cell. The cells must be printable already.
pub(super) fn table<const COLUMNS: usize>(
    heading: [&str; COLUMNS],
    rows: Vec<[String; COLUMNS]>,
) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(heading).add_rows(rows);
    table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 2)));
    table.trim_fmt() + "\n"
}

/// A resource within a sentence: `maven (adapter_basic_permissions)`.
pub(super) fn resource(kind: &str, repository: &str, image: &str) -> String {
    match (repository, image) {
        ("", _) => name(kind),
        (_, "") => format!("{} ({})", name(repository), name(kind)),
        _ => format!("image {} in {} ({})", name(image), name(repository), name(kind)),
    }
}
