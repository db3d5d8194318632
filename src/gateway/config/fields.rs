//! Reads the keys of one mapping in the gateway's file. No message shows a value, which may be a
//! secret.

use reqwest::Url;

use crate::{
    format::{
        Diagnostic, Severity,
        config::variables,
        read::{Pair, Report},
        yaml::{FALSE_WORDS, Node, TRUE_WORDS, Value},
    },
    text::{nearest, quote},
};

pub(super) struct Fields<'r, 't, 'n> {
    pub(super) report: &'r mut Report<'t>,
    mapping: &'n Node,
    entries: Vec<Pair<'n>>,
    errors_before: usize,
}

impl<'r, 't, 'n> Fields<'r, 't, 'n> {
    /// `wanted` says what the mapping is, for a node of another shape.
    pub(super) fn of(report: &'r mut Report<'t>, mapping: &'n Node, wanted: &str) -> Self {
        let errors_before = report.error_count();
        let entries = report.fields(mapping, wanted);
        Self { report, mapping, entries, errors_before }
    }

    pub(super) fn has_errors(&self) -> bool {
        self.report.error_count() > self.errors_before
    }

    pub(super) fn has_repeated_key(&self) -> bool {
        self.entries.iter().any(|entry| entry.is_repeated)
    }

    fn find(&self, key: &str) -> Option<&Pair<'n>> {
        self.entries.iter().find(|entry| entry.name == key)
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    /// Where a finding about a key belongs: at the key, or at the mapping that lacks it.
    pub(super) fn place_of(&self, key: &str) -> &'n Node {
        self.find(key).map_or(self.mapping, |entry| entry.key)
    }

    /// Its value as typed, blank or not.
    pub(super) fn node(&self, key: &str) -> Option<&'n Node> {
        self.find(key).map(|entry| entry.value)
    }

    /// Takes out the keys that only hold anchors.
    pub(super) fn skip_templates(&mut self) {
        self.entries.retain(|entry| !entry.name.starts_with("x-"));
    }

    /// An unknown key is always an error, since a misspelt `claims` would let everyone in.
    pub(super) fn allow_only(&mut self, known: &[&'static str]) {
        for entry in self.entries.iter().filter(|entry| !known.contains(&entry.name.as_str())) {
            let (name, message) = match entry.name.split_once(':') {
                Some((name, _)) => (name, format!("put a space after the `:` of {}", quote(name))),
                None => {
                    let (name, known) = (quote(&entry.name), known.join(", "));
                    (&*entry.name, format!("unknown field {name} (the fields here are {known})"))
                }
            };
            let suggestion = || nearest(name, known.iter().copied()).filter(|word| *word != name);
            let key = Node { value: Value::Plain(name.into()), ..entry.key.clone() };
            self.report.add(Severity::Error, &key, message, suggestion);
        }
    }

    /// Reports an error unless `holds`. It is skipped after an earlier error, which is often the
    /// cause.
    pub(super) fn require(&mut self, holds: bool, key: &str, otherwise: &str) {
        if !holds && !self.has_errors() {
            self.report.error(self.place_of(key), otherwise);
        }
    }

    pub(super) fn warn(&mut self, key: &str, message: &str) {
        self.report.warning(self.place_of(key), message);
    }

    /// A key's value, which must not be blank. A blank `host:` or `claims:` would let more requests
    /// in.
    pub(super) fn given(&mut self, key: &str) -> Option<&'n Node> {
        let value = self.node(key)?;
        if value.is_null() {
            let message = format!("`{key}` is blank; give it a value, or leave it out");
            self.report.error(self.place_of(key), message);
            return None;
        }
        Some(value)
    }

    pub(super) fn text(&mut self, key: &str) -> Option<String> {
        let node = self.given(key)?;
        self.text_of(node)
    }

    pub(super) fn texts(&mut self, key: &str) -> Vec<String> {
        let items = self.given(key).map_or(&[][..], Node::items);
        items.iter().filter_map(|item| self.text_of(item)).collect()
    }

    /// A blank one is the same as none.
    pub(super) fn prefix(&mut self, key: &str) -> Option<String> {
        self.text_of(self.node(key).filter(|node| !node.is_null())?)
    }

    /// Exactly as typed, but for its variables.
    pub(super) fn text_of(&mut self, node: &Node) -> Option<String> {
        let Some(typed) = node.text() else {
            self.report.expected(node, "one value");
            return None;
        };
        let errors_before = self.report.error_count();
        let text = variables::in_text(self.report, node, typed, &|name| std::env::var(name).ok());
        if text.contains(char::REPLACEMENT_CHARACTER) {
            self.report
                .error(node, "this value has bytes that are not UTF-8; save the file as UTF-8");
        }
        if typed.contains("${") && text.contains("${") {
            let why =
                "this `${` is taken as text; a variable is written `${NAME}` or `${NAME:-default}`";
            self.report.warning(node, why);
        }
        (self.report.error_count() == errors_before).then(|| text.into())
    }

    /// The position in `words` of its value, in any letter case.
    pub(super) fn choice(&mut self, key: &str, words: &[&str]) -> Option<usize> {
        let given = self.text(key)?;
        let found = words.iter().position(|word| word.eq_ignore_ascii_case(&given));
        if found.is_none() {
            let message = format!("expected one of `{}`", words.join("`, `"));
            self.error_in_value(key, &message, nearest(&given, words.iter().copied()));
        }
        found
    }

    pub(super) fn flag(&mut self, key: &str) -> bool {
        let Some(word) = self.text(key).map(|word| word.to_ascii_lowercase()) else { return false };
        let is_set = TRUE_WORDS.contains(&word.as_str());
        if !is_set && !FALSE_WORDS.contains(&word.as_str()) {
            self.error_in_value(key, "expected a boolean: `true` or `false`", None);
        }
        is_set
    }

    fn error_in_value(&mut self, key: &str, message: &str, suggestion: Option<&str>) {
        let position = self.node(key).unwrap_or(self.mapping).position;
        let error = Diagnostic::error(self.report.file(), message);
        self.report.push(error.at(position).suggesting(suggestion));
    }
}

/// An http:// or https:// address with no query.
pub(super) fn web_address(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    (["http", "https"].contains(&url.scheme()) && url.query().is_none() && url.fragment().is_none())
        .then_some(url)
}
