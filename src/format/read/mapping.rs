//! Mappings and names: `<<` merges, duplicate keys, and the rules that every name obeys.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use smol_str::StrExt;

use super::{Report, keywords::is_keyword, report::shown};
use crate::{
    format::yaml::{Node, Value},
    policy::{MAX_NAME_BYTES, Name},
};

pub(crate) struct Pair<'n> {
    /// The key, normalised so that duplicates compare equal.
    pub(crate) name: Name,
    pub(crate) key: &'n Node,
    pub(crate) value: &'n Node,
    /// Whether the key appears twice. That error has been reported already.
    pub(crate) is_repeated: bool,
}

type Entries<'n> = IndexMap<Name, Pair<'n>, RandomState>;

impl Report<'_> {
    /// The entries of a mapping whose keys may be in any letter case.
    pub(crate) fn fields<'n>(&mut self, node: &'n Node, wanted: &str) -> Vec<Pair<'n>> {
        self.entries(node, wanted, |key| key.to_ascii_lowercase_smolstr())
    }

    /// The entries of a mapping, with merges applied. A blank is an empty mapping.
    pub(crate) fn entries<'n>(
        &mut self,
        node: &'n Node,
        wanted: &str,
        fold: fn(&Name) -> Name,
    ) -> Vec<Pair<'n>> {
        let mut entries =
            Entries::with_capacity_and_hasher(node.pairs().len(), RandomState::default());
        if !matches!(node.value, Value::Map(_)) && !node.is_null() && !node.is_empty_collection() {
            self.expected(node, wanted);
        }
        let mut merge: Option<&Node> = None;
        let (mut password_line, mut follows_password) = (None, false);
        for [key, value] in node.pairs() {
            // In `{pass: a,b}`, the end of the password has become a key.
            if value.is_blank() && password_line == Some(key.position.line) {
                self.expected(value, "a value after the comma (quote a password that has one)");
                continue;
            }
            password_line = value.is_secret.then_some(value.position.line);
            if key.is_plain("<<") {
                if merge.replace(value).is_some() {
                    self.error(
                        key,
                        "duplicate key `<<`; merge several anchors with `<<: [*one, *two]`",
                    );
                }
            } else if let Some(text) = key.text() {
                self.insert_once(
                    &mut entries,
                    Pair { name: fold(text), key, value, is_repeated: false },
                    follows_password,
                );
            } else {
                self.expected(key, "a name as the key");
            }
            follows_password |= value.is_secret;
        }
        for merged in merge.into_iter().flat_map(Node::items) {
            for entry in self.entries(merged, "a mapping to merge", fold) {
                entries.entry(entry.name.clone()).or_insert(entry);
            }
        }
        entries.into_values().collect()
    }

    fn insert_once<'n>(
        &mut self,
        entries: &mut Entries<'n>,
        entry: Pair<'n>,
        follows_password: bool,
    ) {
        let Some(first) = entries.get_mut(&entry.name) else {
            entries.insert(entry.name.clone(), entry);
            return;
        };
        first.is_repeated = true;
        // The rest of a password with line ends in it can look like keys.
        let is_secret = entry.key.is_secret || (follows_password && !is_keyword(&entry.name));
        let key = &Node { is_secret, ..entry.key.clone() };
        let (name, line) = (shown(key, &entry.name), first.key.position.line);
        self.error(key, format!("duplicate key {name}, first given on line {line}; keep one"));
    }

    /// The name of a user, role, repository or image, exactly as typed.
    pub(crate) fn name<'n>(&mut self, node: &'n Node) -> Option<&'n Name> {
        let Some(name) = node.text() else {
            self.expected(node, "a name");
            return None;
        };
        let Some(problem) = name_problem(node, name) else { return Some(name) };
        self.error(node, problem);
        None
    }
}

/// Why the text of `node` cannot be a name, if it cannot.
pub(super) fn name_problem(node: &Node, name: &str) -> Option<String> {
    Some(if node.is_secret {
        "a password cannot be used as a name".to_owned()
    } else if name.is_empty() {
        "a name cannot be empty".to_owned()
    } else if name.len() > MAX_NAME_BYTES {
        format!("this name has {} bytes; a name has at most {MAX_NAME_BYTES}", name.len())
    } else if name.contains(char::REPLACEMENT_CHARACTER) {
        format!(
            "the name {} has bytes that are not UTF-8; save the file as UTF-8",
            shown(node, name)
        )
    } else if has_run_on_field(node) {
        format!(
            "the name {} runs into a field; check the indentation, and put a space after `:`",
            shown(node, name)
        )
    } else {
        return None;
    })
}

/// YAML joins an over-indented `enabled:false` to the unquoted text on the line above.
fn has_run_on_field(node: &Node) -> bool {
    let Value::Plain(text) = &node.value else { return false };
    text.contains(':')
        && ["enabled:", "pass:"]
            .iter()
            .any(|field| text.to_ascii_lowercase().split(' ').any(|word| word.starts_with(field)))
}
