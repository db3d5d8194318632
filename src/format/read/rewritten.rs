//! What Artipie's REST API leaves when it rewrites a file. Its parser knows only block style, so it
//! writes `[...]` and `{...}` back in quotes, and a blank as `null`.

use std::{borrow::Cow, rc::Rc};

use super::{Report, mapping::name_problem, report::MAX_QUOTED_BYTES};
use crate::format::yaml::{self, Node, Value};

impl Report<'_> {
    /// The value of `roles` or of a grant, without the quotes around a list.
    pub(super) fn unquoted_list<'n>(&mut self, node: &'n Node) -> Cow<'n, Node> {
        // Any text is a valid role name, so unquote only if that introduces no error.
        let is_name =
            |item: &Node| item.text().is_some_and(|text| name_problem(item, text).is_none());
        self.unquoted(node, |inner| inner.items().iter().all(is_name))
    }

    /// `permissions` or a mapping inside it, without quotes around it.
    pub(super) fn unquoted_mapping<'n>(&mut self, node: &'n Node) -> Cow<'n, Node> {
        let may_be_rewritten = self.may_be_rewritten;
        self.unquoted(node, |inner| {
            may_be_rewritten && (!inner.pairs().is_empty() || inner.is_empty_collection())
        })
    }

    /// Whether `field` is blank, or is the `null` that Artipie writes for a blank, which gets a
    /// warning.
    pub(super) fn is_blank_or_was(&mut self, node: &Node, field: &str, meaning: &str) -> bool {
        let was_blank = self.may_be_rewritten && node.is_null() && !node.is_blank();
        if was_blank {
            let message = format!(
                "`{field}` is `null`, which Artipie's API writes for a blank, so it {meaning}"
            );
            self.warning(node, message);
        }
        was_blank || node.is_blank()
    }

    fn unquoted<'n>(&mut self, node: &'n Node, fits: impl Fn(&Node) -> bool) -> Cow<'n, Node> {
        let Some(mut inner) = self.parse_quoted(node).filter(fits) else {
            return Cow::Borrowed(node);
        };
        let remedy = match inner.value {
            _ if inner.is_empty_collection() => "remove the quotes and the spaces",
            Value::List(_) => "write each item on a line of its own, after `- `",
            _ => "write each key on a line of its own, with no braces",
        };
        let shape = inner.shape();
        self.warning(
            node,
            format!(
                "this is {shape} in quotes, as Artipie's API writes it, and is read as {shape}; {remedy}"
            ),
        );
        put_in_place_of(node, &mut inner);
        Cow::Owned(inner)
    }

    fn parse_quoted(&mut self, node: &Node) -> Option<Node> {
        let Value::Quoted(text) = &node.value else { return None };
        let is_bracketed = matches!(text.as_bytes(), [b'[', .., b']'] | [b'{', .., b'}']);
        if !is_bracketed || text.len() > MAX_QUOTED_BYTES {
            return None;
        }
        self.quoted_bytes_left = self.quoted_bytes_left.checked_sub(text.len())?;
        if text.contains(|c: char| c.is_control() && c != '\t') {
            return None;
        }
        // Refuse anchors, which would let each quoted string expand to as many values as a whole
        // file.
        yaml::parse(text, 0).ok().filter(|inner| inner.text().is_none() && !inner.has_anchor)
    }
}

/// Gives `inner` the position and the secrecy of the quoted text that it was parsed from.
fn put_in_place_of(quoted: &Node, inner: &mut Node) {
    inner.position = quoted.position;
    inner.is_secret |= quoted.is_secret;
    if let Value::List(children) | Value::Map(children) = &mut inner.value {
        Rc::make_mut(children).iter_mut().for_each(|child| put_in_place_of(quoted, child));
    }
}
