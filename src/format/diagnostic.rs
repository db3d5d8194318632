//! A finding about a policy's source.

use std::fmt;

use crate::text::printable;

/// How serious a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The file or record cannot be used.
    Error,
    /// It is used, but may not mean what its author meant.
    Warning,
    /// Needs no action.
    Note,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

/// A line, and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub(crate) line: u32,
    pub(crate) column: u32,
}

impl Position {
    pub(crate) const START: Self = Self { line: 1, column: 1 };

    /// Where the character after `text` stands.
    pub(crate) fn after(text: &str) -> Self {
        let last_line = text.rsplit('\n').next().unwrap_or_default();
        Self {
            line: text.matches('\n').count() as u32 + 1,
            column: last_line.chars().count() as u32 + 1,
        }
    }
}

/// A finding, which displays as one line: `FILE:LINE:COLUMN: SEVERITY: MESSAGE`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub(crate) file: String,
    pub(crate) position: Option<Position>,
    pub(crate) severity: Severity,
    pub(crate) message: String,
    /// The nearest valid word.
    pub(crate) suggestion: Option<String>,
    /// The source line as far as the word at fault, when it is sure to hold no password.
    pub(crate) excerpt: Option<String>,
}

impl Diagnostic {
    /// An error in `place`, which is a file or whatever names a record of the source.
    pub fn error(place: impl Into<String>, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, place, message)
    }

    /// A warning about `place`.
    pub fn warning(place: impl Into<String>, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, place, message)
    }

    pub(crate) fn new(
        severity: Severity,
        place: impl Into<String>,
        message: impl Into<String>,
    ) -> Self {
        Self {
            file: place.into(),
            position: None,
            severity,
            message: message.into(),
            suggestion: None,
            excerpt: None,
        }
    }

    pub(crate) fn at(self, position: Position) -> Self {
        Self { position: Some(position), ..self }
    }

    pub(crate) fn suggesting(self, word: Option<&str>) -> Self {
        Self { suggestion: word.map(str::to_owned), ..self }
    }

    /// How serious it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The file, or whatever names a record of the source. It is empty if there is neither.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Counted from 1; `None` for a finding about a whole file.
    pub fn line(&self) -> Option<u32> {
        self.position.map(|at| at.line)
    }

    /// In characters, counted from 1.
    pub fn column(&self) -> Option<u32> {
        self.position.map(|at| at.column)
    }

    /// The cause, without the suggestion. It never holds a password.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The nearest valid word.
    pub fn suggestion(&self) -> Option<&str> {
        self.suggestion.as_deref()
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn count(diagnostics: &[Self], severity: Severity) -> usize {
        diagnostics.iter().filter(|found| found.severity == severity).count()
    }

    /// The message, ending with the suggestion if there is one.
    pub(crate) fn full_message(&self) -> String {
        match &self.suggestion {
            Some(word) => format!("{}; did you mean {}?", self.message, crate::text::quote(word)),
            None => self.message.clone(),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = printable(&self.file);
        match self.position {
            Some(Position { line, column }) => write!(f, "{file}:{line}:{column}: ")?,
            None if file.is_empty() => {}
            None => write!(f, "{file}: ")?,
        }
        write!(f, "{}: {}", self.severity, printable(&self.full_message()))
    }
}

/// Why a file cannot be parsed. The message never quotes the file, which may hold a password.
#[derive(Debug)]
pub(crate) struct Malformed {
    pub(crate) position: Position,
    pub(crate) message: String,
}

impl Malformed {
    pub(crate) fn new(position: Position, message: impl Into<String>) -> Self {
        Self { position, message: message.into() }
    }
}
