//! Reads each user and role of a bundle as soon as it is parsed, so that the whole tree is never in
//! memory. Unchanged ones are reused from the previous version of the bundle.
//!
//! One that has a diagnostic stays in the tree, and is read later in the usual way.

use std::mem;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, map::Entry};

use super::{Document, Read, Report, read_document};
use crate::format::{
    Position,
    digest::Digest,
    key::{ROLES, USERS},
    yaml::{Node, Value},
};

const SPARE_FORM_BYTES: usize = 1 << 16;

/// The users and roles of a bundle, by the digests of their trees.
#[derive(Default)]
pub(crate) struct Known {
    documents: IndexMap<Digest, Clean, RandomState>,
    /// Scratch space for digests.
    form: Vec<u8>,
}

/// A document with no diagnostics. Its line numbers are relative, so it can move within the file.
struct Clean {
    read: Read<Document>,
    enabled_field: Option<Position>,
    /// Whether it is in the version that is being read.
    is_current: bool,
}

impl Known {
    /// Reads or recognises a document, and returns the number that replaces it in the tree. `None`
    /// leaves it in the tree.
    pub(super) fn take(&mut self, section: &str, node: &Node) -> Option<usize> {
        let is_user = section.eq_ignore_ascii_case(USERS);
        if !is_user && !section.eq_ignore_ascii_case(ROLES) {
            return None;
        }
        self.form.push(is_user.into());
        write_form(node, node.position.line, &mut self.form);
        let entry = self.documents.entry(Digest::of(&self.form));
        self.form.clear();
        self.form.shrink_to(SPARE_FORM_BYTES);
        let number = entry.index();
        match entry {
            Entry::Occupied(known) => known.into_mut().is_current = true,
            Entry::Vacant(slot) => _ = slot.insert(read_clean(node, is_user)?),
        }
        Some(number)
    }

    /// Reads a user or a role, unless that has been done.
    pub(super) fn read(
        &self,
        report: &mut Report<'_>,
        node: &Node,
        is_user: bool,
    ) -> Read<Document> {
        let Value::Taken(number) = node.value else { return read_document(report, node, is_user) };
        let Clean { read, enabled_field, .. } = &self.documents[number];
        report.enabled_fields.extend(enabled_field.map(|at| moved(at, node.position.line)));
        moved_read(read.clone(), node.position.line)
    }

    /// Forgets the documents that the latest version lacks. This invalidates the numbers from
    /// `take`.
    pub(super) fn end_version(&mut self) {
        self.documents.retain(|_, clean| mem::take(&mut clean.is_current));
    }
}

fn read_clean(node: &Node, is_user: bool) -> Option<Clean> {
    let (mut report, up) = (Report::counting_only(), node.position.line.wrapping_neg());
    let read = read_document(&mut report, node, is_user);
    report.is_empty().then(|| Clean {
        read: moved_read(read, up),
        enabled_field: report.enabled_fields.pop().map(|at| moved(at, up)),
        is_current: true,
    })
}

/// An alias has the position of its anchor, which may be above the document. A relative line can
/// therefore be negative, so the arithmetic wraps.
fn moved(position: Position, lines: u32) -> Position {
    Position { line: position.line.wrapping_add(lines), ..position }
}

fn moved_read(mut read: Read<Document>, lines: u32) -> Read<Document> {
    read.mentions.iter_mut().for_each(|it| it.position = moved(it.position, lines));
    read
}

/// Encodes everything in a node that affects how it is read. Each part is prefixed with its length,
/// so different trees never encode alike.
fn write_form(node: &Node, first_line: u32, form: &mut Vec<u8>) {
    let (kind, text, children): (u8, &str, &[Node]) = match &node.value {
        Value::Plain(text) => (0, text, &[]),
        Value::Quoted(text) => (1, text, &[]),
        Value::List(nodes) => (2, "", nodes),
        Value::Map(nodes) => (3, "", nodes),
        Value::Taken(_) => (4, "", &[]),
    };
    let length = (text.len() + children.len()) as u32;
    form.push(kind << 1 | u8::from(node.is_secret));
    for number in [node.position.line.wrapping_sub(first_line), node.position.column, length] {
        match u8::try_from(number) {
            Ok(small) if small < u8::MAX => form.push(small),
            _ => form.extend([u8::MAX].into_iter().chain(number.to_le_bytes())),
        }
    }
    form.extend_from_slice(text.as_bytes());
    children.iter().for_each(|child| write_form(child, first_line, form));
}
