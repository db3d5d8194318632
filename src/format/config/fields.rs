//! The fields of a configuration, read without showing their values.

use crate::{
    format::{
        Diagnostic,
        read::{Pair, Report},
        yaml::Node,
    },
    policy::Name,
    text::quote,
};

fn find<'e, 'n>(fields: &'e [Pair<'n>], name: &str) -> Option<&'e Pair<'n>> {
    fields.iter().find(|field| field.name.eq_ignore_ascii_case(name))
}

pub(super) fn missing(report: &mut Report<'_>, name: &str, parent: &Node, advice: &str) {
    if report.error_count() == 0 {
        let message = format!("`{name}` is missing: {advice}");
        report.push(Diagnostic::error(report.file(), message).at(parent.position));
    }
}

pub(super) fn required<'e, 'n>(
    report: &mut Report<'_>,
    fields: &'e [Pair<'n>],
    name: &str,
    parent: &Node,
    advice: &str,
) -> Option<&'e Pair<'n>> {
    let field = find(fields, name).filter(|field| !field.value.is_null());
    if field.is_none() {
        missing(report, name, parent, advice);
    }
    field
}

pub(super) fn required_text<'n>(
    report: &mut Report<'_>,
    fields: &[Pair<'n>],
    name: &str,
    parent: &Node,
    advice: &str,
) -> Option<(&'n Node, Name)> {
    let node = required(report, fields, name, parent, advice)?.value;
    optional_text(report, fields, name).map(|text| (node, text))
}

/// A field that is there must have a value: a blank `endpoint` would mean AWS.
pub(super) fn optional_text(
    report: &mut Report<'_>,
    fields: &[Pair<'_>],
    name: &str,
) -> Option<Name> {
    let node = find(fields, name)?.value;
    let has_run_on = |text: &str| {
        let lower = text.to_ascii_lowercase();
        [" accesskeyid", " secretaccesskey", " sessiontoken"].iter().any(|key| lower.contains(key))
    };
    let problem = match node.text() {
        Some(text) if has_run_on(text) => {
            "runs into the line below; check its indentation, and put a space after `:`"
        }
        Some(text) if text.contains(char::REPLACEMENT_CHARACTER) => "has bytes that are not UTF-8",
        Some(text) if !text.is_empty() && !node.is_null() => return Some(text.clone()),
        _ => "must be text, and not empty",
    };
    report.push(Diagnostic::error(report.file(), format!("`{name}` {problem}")).at(node.position));
    None
}

pub(super) fn first_word(text: &str) -> String {
    quote(text.split_whitespace().next().unwrap_or_default())
}
