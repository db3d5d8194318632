//! The tree of a YAML document.

use std::rc::Rc;

use crate::{format::Position, policy::Name};

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) value: Value,
    pub(crate) position: Position,
    /// It may be a password, so it is never shown and never becomes a name.
    pub(crate) is_secret: bool,
    /// An anchor is defined on it, or inside it.
    pub(crate) has_anchor: bool,
}

/// An alias shares the collection of its anchor.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// Unquoted, and so possibly a number, a boolean or a null.
    Plain(Name),
    Quoted(Name),
    List(Rc<[Node]>),
    /// Alternating keys and values. The reader deals with duplicates and `<<`.
    Map(Rc<[Node]>),
    /// A mapping that was read early and removed from the tree. The number identifies it.
    Taken(usize),
}

impl Node {
    pub(crate) fn blank() -> Self {
        Self {
            value: Value::Plain(Name::default()),
            position: Position::START,
            is_secret: false,
            has_anchor: false,
        }
    }

    pub(crate) fn text(&self) -> Option<&Name> {
        match &self.value {
            Value::Plain(text) | Value::Quoted(text) => Some(text),
            Value::List(_) | Value::Map(_) | Value::Taken(_) => None,
        }
    }

    pub(crate) fn is_plain(&self, word: &str) -> bool {
        matches!(&self.value, Value::Plain(text) if text == word)
    }

    /// Nothing at all was typed.
    pub(crate) fn is_blank(&self) -> bool {
        self.is_plain("")
    }

    /// Blank, or what a YAML tool writes for blank.
    pub(crate) fn is_null(&self) -> bool {
        ["", "~", "null", "Null", "NULL"].iter().any(|word| self.is_plain(word))
    }

    pub(crate) fn is_empty_collection(&self) -> bool {
        matches!(&self.value, Value::List(nodes) | Value::Map(nodes) if nodes.is_empty())
    }

    /// A list's items; nothing for a null; otherwise the node as a list of one.
    pub(crate) fn items(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            _ if self.is_null() || self.is_empty_collection() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// A mapping's keys and values as typed; nothing for any other node.
    pub(crate) fn pairs(&self) -> &[[Self; 2]] {
        match &self.value {
            Value::Map(nodes) => nodes.as_chunks().0,
            _ => &[],
        }
    }

    /// What it is, for a message.
    pub(crate) fn shape(&self) -> &'static str {
        match self.value {
            Value::Plain(_) | Value::Quoted(_) => "text",
            Value::List(_) => "a list",
            Value::Map(_) | Value::Taken(_) => "a mapping",
        }
    }

    /// Standard YAML on one line, for serde to read. What could be a number or a boolean stays
    /// unquoted, so that the field's type decides whether `007` is text.
    pub(crate) fn write_flow(&self, yaml: &mut String) {
        let is_simple = |text: &str| {
            text != "-"
                && text.chars().all(|c| c.is_ascii_alphanumeric() || "+-._~".contains(c))
                && !text.starts_with("---")
                && !text.starts_with("...")
        };
        match &self.value {
            Value::Plain(text) if is_simple(text) => yaml.push_str(text),
            Value::Plain(text) | Value::Quoted(text) => {
                yaml.push_str(&crate::format::write::quoted(text))
            }
            Value::List(items) => {
                yaml.push('[');
                for item in items.iter().filter(|item| !item.is_blank()) {
                    item.write_flow(yaml);
                    yaml.push_str(", ");
                }
                yaml.push(']');
            }
            Value::Map(_) | Value::Taken(_) => {
                yaml.push('{');
                for [key, value] in self.pairs() {
                    key.write_flow(yaml);
                    yaml.push_str(": ");
                    value.write_flow(yaml);
                    yaml.push_str(", ");
                }
                yaml.push('}');
            }
        }
    }
}
