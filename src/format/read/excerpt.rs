//! Decides how much of a line a diagnostic may show. It shows nothing that could be a password.

use std::{borrow::Cow, cell::OnceCell};

use crate::{
    format::yaml::{Node, PASSWORD_KEYS},
    text::prefix,
};

const MAX_EXCERPT_CHARS: usize = 120;

pub(super) struct Lines<'a> {
    pub(super) text: &'a str,
    /// Split only when needed, since most files have no diagnostics.
    split: OnceCell<Vec<&'a str>>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, split: OnceCell::new() }
    }

    /// A scalar's line, up to the end of the scalar. The rest could be a password or a comment.
    pub(super) fn excerpt(&self, node: &Node) -> Option<String> {
        let word = node
            .text()
            .filter(|word| !node.is_secret && !word.is_empty() && word.len() < MAX_EXCERPT_CHARS)?;
        let lines = self.split.get_or_init(|| self.text.split('\n').collect());
        let line = lines.get((node.position.line as usize).checked_sub(1)?)?;
        let (start, _) =
            line.char_indices().take(MAX_EXCERPT_CHARS).nth(node.position.column as usize - 1)?;
        let (lead, rest) = line.split_at(start);
        let mut spellings = ["", "\"", "'"].into_iter().map(|mark| format!("{mark}{word}{mark}"));
        let typed = spellings.find(|typed| rest.starts_with(typed))?;
        (is_harmless(lead) && without_password(word) == word.as_str())
            .then(|| format!("{lead}{typed}"))
    }
}

/// Whether the start of a line holds only indentation, a key and list items. A password, or the end
/// of one from the line above, would come with a brace, a quote or an early comma.
fn is_harmless(lead: &str) -> bool {
    let lead = lead.replace("\"*\"", "*").to_ascii_lowercase();
    let before_comma = lead.split_once(',').map(|(before, _)| before);
    !lead.contains(['{', '}', ']', '"', '\''])
        && !lead.contains("pass")
        && before_comma.is_none_or(|before| before.contains(": ["))
}

/// Cuts a word after `pass:` or the like: a typo can run a password into a key or a name.
pub(super) fn without_password(word: &str) -> Cow<'_, str> {
    let lower = prefix(word, 4 * MAX_EXCERPT_CHARS).to_ascii_lowercase();
    let key_ends = PASSWORD_KEYS
        .into_iter()
        .flat_map(|key| lower.match_indices(key).map(|(at, key)| at + key.len()));
    let is_separator = |c: char| c.is_whitespace() || ":=;\"'：".contains(c);
    match key_ends.filter(|end| word[*end..].starts_with(is_separator)).min() {
        Some(end) => Cow::Owned(format!("{}…", &word[..end])),
        None => Cow::Borrowed(word),
    }
}
