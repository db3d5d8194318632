//! Collects the diagnostics of one file.

use std::borrow::Cow;

use super::excerpt::{Lines, without_password};
use crate::{
    format::{
        Diagnostic, Malformed, Position, Severity,
        encoding::decode,
        yaml::{self, Node},
    },
    text::{count, quote},
};

/// The most errors, and the most other diagnostics, that are kept for one file. It bounds memory.
pub(crate) const MAX_DIAGNOSTICS: usize = 1000;

/// The most text that one pair of quotes may hold. Artipie quotes a single line.
pub(super) const MAX_QUOTED_BYTES: usize = 1 << 16;

/// Parses a file and hands its tree to `read`, which is not called if there is no tree.
///
/// `field_depth` counts the mappings around the one that may have a `pass` field.
pub(crate) fn read_file<T>(
    file: &str,
    bytes: &[u8],
    field_depth: usize,
    read: impl FnOnce(&mut Report<'_>, &Node) -> T,
) -> (Option<T>, Vec<Diagnostic>) {
    read_tree(file, parse(bytes, field_depth, &mut |_, _| None), read)
}

pub(super) fn parse<'a>(
    bytes: &'a [u8],
    field_depth: usize,
    take: yaml::Take<'_>,
) -> Result<(Node, Cow<'a, str>), Malformed> {
    let text = decode(bytes)?;
    Ok((yaml::parse_taking(&text, field_depth, take)?, text))
}

pub(super) fn read_tree<T>(
    file: &str,
    parsed: Result<(Node, Cow<'_, str>), Malformed>,
    read: impl FnOnce(&mut Report<'_>, &Node) -> T,
) -> (Option<T>, Vec<Diagnostic>) {
    match parsed {
        Ok((root, text)) => {
            let mut report = Report::new(file, &text, MAX_DIAGNOSTICS);
            (Some(read(&mut report, &root)), report.finish())
        }
        Err(malformed) => {
            (None, vec![Diagnostic::error(file, malformed.message).at(malformed.position)])
        }
    }
}

pub(crate) struct Report<'a> {
    file: &'a str,
    lines: Lines<'a>,
    kept: Vec<Diagnostic>,
    /// How many of each severity are kept.
    room: usize,
    errors: usize,
    others: usize,
    /// Where `enabled` has been read as a field.
    pub(super) enabled_fields: Vec<Position>,
    /// Whether this is the file of one user or role, which Artipie's API may have rewritten.
    pub(crate) may_be_rewritten: bool,
    /// How much more quoted text may be parsed. It is limited because aliases can repeat the text.
    pub(super) quoted_bytes_left: usize,
}

impl<'a> Report<'a> {
    fn new(file: &'a str, text: &'a str, room: usize) -> Self {
        Self {
            file,
            lines: Lines::new(text),
            kept: Vec::new(),
            room,
            errors: 0,
            others: 0,
            enabled_fields: Vec::new(),
            may_be_rewritten: false,
            quoted_bytes_left: text.len() + MAX_QUOTED_BYTES,
        }
    }

    pub(super) fn counting_only() -> Self {
        Self::new("", "", 0)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.errors + self.others == 0
    }

    pub(super) fn text(&self) -> &'a str {
        self.lines.text
    }

    pub(crate) fn file(&self) -> &str {
        self.file
    }

    pub(crate) fn error_count(&self) -> usize {
        self.errors
    }

    pub(crate) fn error(&mut self, node: &Node, message: impl Into<String>) {
        self.add(Severity::Error, node, message, || None);
    }

    pub(crate) fn warning(&mut self, node: &Node, message: impl Into<String>) {
        self.add(Severity::Warning, node, message, || None);
    }

    /// Says that `node` has the wrong shape, without quoting it.
    pub(crate) fn expected(&mut self, node: &Node, wanted: &str) {
        let found =
            Diagnostic::error(self.file, format!("expected {wanted}, but found {}", node.shape()));
        self.push(found.at(node.position));
    }

    pub(crate) fn add<'w>(
        &mut self,
        severity: Severity,
        node: &Node,
        message: impl Into<String>,
        nearest_word: impl FnOnce() -> Option<&'w str>,
    ) {
        if self.has_room_for(severity) {
            let found = Diagnostic::new(severity, self.file, message).at(node.position);
            let found = found.suggesting(if node.is_secret { None } else { nearest_word() });
            self.kept.push(Diagnostic { excerpt: self.lines.excerpt(node), ..found });
        }
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        if self.has_room_for(diagnostic.severity) {
            self.kept.push(diagnostic);
        }
    }

    fn has_room_for(&mut self, severity: Severity) -> bool {
        let seen = if severity == Severity::Error { &mut self.errors } else { &mut self.others };
        *seen += 1;
        *seen <= self.room
    }

    fn finish(mut self) -> Vec<Diagnostic> {
        // An alias repeats the faults of its anchor.
        self.kept.sort();
        self.kept.dedup();
        let unlisted = self.errors.saturating_sub(MAX_DIAGNOSTICS)
            + self.others.saturating_sub(MAX_DIAGNOSTICS);
        if unlisted > 0 {
            let message = format!("this list leaves out {}", count(unlisted, "more finding"));
            self.kept.push(Diagnostic::new(Severity::Note, self.file, message));
        }
        self.kept
    }
}

/// A word of `node` for a message, unless it may be a password.
pub(crate) fn shown(node: &Node, word: &str) -> String {
    if node.is_secret {
        "(hidden, as it may be a password)".to_owned()
    } else {
        quote(&without_password(word))
    }
}
