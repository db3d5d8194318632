//! Builds a tree from the parser's events, stopping as soon as a limit is passed.

use std::{cell::Cell, collections::HashMap, ops::RangeInclusive};

use saphyr_parser::{Event, Marker, Parser, ScalarStyle, ScanError, Span, StrInput, Tag};

use super::{
    Malformed, Node, PASSWORD_KEYS, Position, Value,
    lookahead::{self, MAX_HELD_TOKENS, MIN_HELD_TOKENS, Metered},
    syntax_errors::likely_cause,
};
use crate::policy::Name;

const MAX_DEPTH: usize = 32;

/// Aliases may add this many values to a file, and one more for each of its bytes.
const ALIAS_ALLOWANCE: usize = 1_000_000;

/// The most values in a tree. A large file may have one for each `BYTES_PER_VALUE` instead.
///
/// This bounds memory. Each key, scalar and collection counts once. Anchors, buffered tokens and a
/// bundle's users and roles count as the constants below say.
const MAX_VALUES: usize = 1_000_000;
const BYTES_PER_VALUE: usize = 4;

/// A value with an anchor counts as this many, since it takes about that much memory.
const VALUES_PER_ANCHOR: usize = 4;

/// A token that the parser buffers counts as this many values. The buffer never shrinks, so its
/// largest size counts for the rest of the file.
const VALUES_PER_HELD_TOKEN: usize = 4;

/// A user or role that [`Take`] removes from the tree still uses memory, so it counts as this many
/// values. With its name and its placeholder in the tree, that makes four.
const VALUES_FOR_THE_TAKER: usize = 2;

/// The stack of nodes may keep this much capacity when it shrinks.
const SPARE_NODES: usize = 1 << 16;

/// Each moved bracket means parsing the file again. Two is enough for a bundle's two sections.
const MAX_MOVED_BRACKETS: usize = 2;

const UNCLEAR_PASSWORD: &str =
    "this `pass` is not valid YAML, and where it ends is unclear; quote it, on one line";

const TABS: &str = "a tab cannot indent a line; indent with spaces";

/// Turns a scalar's text back into what was typed, or refuses it. The flag says that the scalar
/// is unquoted and outside `[]` and `{}`.
pub(super) type Restore<'a> = &'a dyn Fn(&str, bool) -> Option<Name>;

/// A callback that can read a bundle's users and roles early. It gets each mapping two keys below
/// the root, with the outer key, unless an alias or a merge could refer to that mapping. If it
/// returns a number, the tree keeps the number in place of the mapping.
pub(crate) type Take<'a> = &'a mut dyn FnMut(&str, &Node) -> Option<usize>;

/// The one document of `text`, which is blank if there is none.
pub(super) fn build(
    text: &str,
    restore: Option<Restore<'_>>,
    take: Take<'_>,
) -> Result<Node, Malformed> {
    let (mut marked, marked_line) = lookahead::mark_json(text);
    let mut brackets_moved = 0;
    loop {
        let builder = Builder {
            marked_line,
            restore,
            take: &mut *take,
            values: 0,
            max_values: MAX_VALUES.max(text.len() / BYTES_PER_VALUE),
            tabbed_lines: tabbed_lines(text),
            open: Vec::new(),
            nodes: Vec::new(),
            anchors: HashMap::new(),
            aliased_values: 0,
            max_aliased_values: ALIAS_ALLOWANCE + text.len(),
            document: None,
        };
        let line = match builder.run(&marked, text)? {
            Ending::Whole(document) => return Ok(document),
            Ending::TooLongAfter { line } => line,
        };
        let moved = lookahead::with_bracket_after_key(&marked, line)
            .filter(|_| brackets_moved < MAX_MOVED_BRACKETS);
        let position = Position { line: line as u32, column: 1 };
        marked = moved.ok_or_else(|| Malformed::new(position, lookahead::TOO_LONG))?.into();
        brackets_moved += 1;
    }
}

enum Ending {
    Whole(Node),
    /// The parser would have to buffer too many tokens after this line.
    TooLongAfter {
        line: usize,
    },
}

struct Builder<'a> {
    /// The line that `mark_json` put `---` before, whose columns need correcting.
    marked_line: Option<usize>,
    restore: Option<Restore<'a>>,
    take: Take<'a>,
    values: usize,
    max_values: usize,
    tabbed_lines: Vec<u32>,
    open: Vec<Collection>,
    /// The children of every open collection.
    nodes: Vec<Node>,
    anchors: HashMap<usize, (Node, Extent)>,
    aliased_values: usize,
    max_aliased_values: usize,
    document: Option<Node>,
}

struct Collection {
    is_map: bool,
    is_flow: bool,
    position: Position,
    anchor: usize,
    first_child: usize,
    values_before: usize,
    extent: Extent,
}

/// How large a node would be with its aliases written out.
#[derive(Clone, Copy)]
struct Extent {
    values: usize,
    depth: usize,
}

impl Builder<'_> {
    /// `marked` is what the parser gets, and `text` what was typed.
    fn run(mut self, marked: &str, text: &str) -> Result<Ending, Malformed> {
        let (budget, mut allowed, mut line) = (self.max_values, MAX_HELD_TOKENS, 1);
        let tokens_left = &Cell::new(allowed);
        for event in Parser::new(Metered { text: StrInput::new(marked), tokens_left }) {
            if tokens_left.get() == 0 {
                return Ok(Ending::TooLongAfter { line });
            }
            let held = (allowed - tokens_left.get()).saturating_sub(MIN_HELD_TOKENS);
            self.max_values = self.max_values.min(budget - held * VALUES_PER_HELD_TOKEN);
            let (event, span) = event.map_err(|error| self.explain(&error, text))?;
            line = span.start.line();
            self.accept(event, span)?;
            let room = budget.saturating_sub(self.values) / VALUES_PER_HELD_TOKEN;
            allowed = room.clamp(MIN_HELD_TOKENS, MAX_HELD_TOKENS);
            tokens_left.set(allowed);
        }
        Ok(Ending::Whole(self.document.unwrap_or_else(Node::blank)))
    }

    fn accept(&mut self, event: Event<'_>, span: Span) -> Result<(), Malformed> {
        let position = self.position_of(&span.start);
        match event {
            Event::Scalar(text, style, anchor, tag) => {
                let is_secret = self.follows_password_key();
                if !is_secret {
                    check_tag(tag.as_deref(), position)?;
                }
                let is_plain = style == ScalarStyle::Plain;
                if !text.is_empty() && !matches!(style, ScalarStyle::Literal | ScalarStyle::Folded)
                {
                    // Unquoted text takes in the lines below it, if they are indented further.
                    let last = if is_plain { self.position_of(&span.end) } else { position };
                    self.check_indentation(position.line..=last.line)?;
                }
                let restored = match self.restore {
                    Some(restore) => restore(&text, is_plain && !self.is_in_flow()),
                    None => Some(Name::new(text)),
                };
                let text = restored.ok_or_else(|| Malformed::new(position, UNCLEAR_PASSWORD))?;
                // Long text counts as several values, since each alias to it costs more to read.
                let extent = Extent { values: 1 + text.len() / 32, depth: 0 };
                let is_untyped = is_plain && tag.is_none_or(|tag| tag.suffix != "str");
                let value = if is_untyped { Value::Plain(text) } else { Value::Quoted(text) };
                self.add(
                    Node { value, position, is_secret, has_anchor: anchor != 0 },
                    extent,
                    anchor,
                )
            }
            Event::SequenceStart(anchor, ref tag) | Event::MappingStart(anchor, ref tag) => {
                check_tag(tag.as_deref(), position)?;
                self.check_depth(1, position)?;
                let is_map = matches!(event, Event::MappingStart(..));
                // The start event of a block collection has an empty span, except for an unindented
                // list's `-`.
                let is_unindented_list = !is_map
                    && self.open.last().is_some_and(|parent| {
                        parent.is_map && parent.position.column + 1 >= position.column
                    });
                let is_flow = self.is_in_flow() || (!span.is_empty() && !is_unindented_list);
                let extent = Extent { values: 1, depth: 1 };
                self.open.push(Collection {
                    is_map,
                    is_flow,
                    position,
                    anchor,
                    first_child: self.nodes.len(),
                    values_before: self.values,
                    extent,
                });
                Ok(())
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(closed) = self.open.pop() else { return Ok(()) };
                let has_anchor = closed.anchor != 0
                    || self.nodes[closed.first_child..].iter().any(|child| child.has_anchor);
                let children = self.nodes.drain(closed.first_child..).collect();
                self.nodes.shrink_to(SPARE_NODES.max(2 * self.nodes.len()));
                let value =
                    if closed.is_map { Value::Map(children) } else { Value::List(children) };
                let mut node = Node {
                    value,
                    position: closed.position,
                    is_secret: self.follows_password_key(),
                    has_anchor,
                };
                if let Some(number) = self.offer(&node) {
                    node.value = Value::Taken(number);
                    self.values = closed.values_before + VALUES_FOR_THE_TAKER;
                }
                self.add(node, closed.extent, closed.anchor)
            }
            Event::Alias(anchor) => {
                self.check_indentation(position.line..=position.line)?;
                let (node, extent) = self.anchors.get(&anchor).cloned().ok_or_else(|| {
                    Malformed::new(position, "this alias is inside the anchor that it refers to")
                })?;
                self.check_depth(extent.depth, position)?;
                self.aliased_values += extent.values;
                if self.aliased_values > self.max_aliased_values {
                    return Err(Malformed::new(
                        position,
                        "aliases expand to over 1,000,000 values; share grants through a role",
                    ));
                }
                self.add(Node { has_anchor: false, ..node }, extent, 0)
            }
            _ => Ok(()),
        }
    }

    fn offer(&mut self, node: &Node) -> Option<usize> {
        // Aliases share memory in the tree, but a taken node is a copy. So stop taking once they
        // add much.
        if self.aliased_values > ALIAS_ALLOWANCE {
            return None;
        }
        let [root, section] = &self.open[..] else { return None };
        let (outer, inner) = self.nodes.split_at(section.first_child);
        let is_value_in = |parent: &Collection, before: &[Node]| {
            parent.is_map && parent.anchor == 0 && before.len() % 2 == 1
        };
        let is_apart = is_value_in(root, outer)
            && is_value_in(section, inner)
            && !node.has_anchor
            && !inner.last()?.is_plain("<<");
        (is_apart && matches!(node.value, Value::Map(_)))
            .then(|| (self.take)(outer.last()?.text()?, node))?
    }

    fn add(&mut self, node: Node, extent: Extent, anchor: usize) -> Result<(), Malformed> {
        self.values += if anchor == 0 { 1 } else { VALUES_PER_ANCHOR };
        if self.values > self.max_values {
            return Err(too_many_values(node.position));
        }
        if anchor != 0 {
            self.anchors.insert(anchor, (node.clone(), extent));
        }
        match self.open.last_mut() {
            Some(parent) => {
                parent.extent.values += extent.values;
                parent.extent.depth = parent.extent.depth.max(extent.depth + 1);
                self.nodes.push(node);
            }
            None if node.is_blank() => {}
            None if self.document.is_none() => self.document = Some(node),
            None => {
                return Err(Malformed::new(
                    node.position,
                    "a second document starts here; a file holds one",
                ));
            }
        }
        Ok(())
    }

    fn position_of(&self, marker: &Marker) -> Position {
        let lead =
            if Some(marker.line()) == self.marked_line { lookahead::MARKER.len() } else { 0 };
        Position {
            line: marker.line() as u32,
            column: marker.col().saturating_sub(lead) as u32 + 1,
        }
    }

    fn is_in_flow(&self) -> bool {
        self.open.last().is_some_and(|parent| parent.is_flow)
    }

    fn follows_password_key(&self) -> bool {
        let is_value = self.open.last().is_some_and(|parent| {
            parent.is_map && (self.nodes.len() - parent.first_child) % 2 == 1
        });
        let key = self.nodes.last().filter(|_| is_value).and_then(Node::text);
        key.is_some_and(|key| PASSWORD_KEYS.iter().any(|word| key.eq_ignore_ascii_case(word)))
    }

    fn check_depth(&self, more: usize, position: Position) -> Result<(), Malformed> {
        if self.open.len() + more > MAX_DEPTH {
            return Err(too_deep(position));
        }
        Ok(())
    }

    /// Refuses tabs as indentation. The parser allows some, but their width depends on the editor.
    fn check_indentation(&self, lines: RangeInclusive<u32>) -> Result<(), Malformed> {
        let first_from_here = self.tabbed_lines.partition_point(|line| line < lines.start());
        match self.tabbed_lines.get(first_from_here) {
            Some(&line) if lines.contains(&line) && !self.is_in_flow() => {
                Err(Malformed::new(Position { line, column: 1 }, TABS))
            }
            _ => Ok(()),
        }
    }

    fn explain(&self, error: &ScanError, text: &str) -> Malformed {
        let position = self.position_of(error.marker());
        // The parser may blame the value above the tab.
        let last_suspect = if error.info().contains("tab") { u32::MAX } else { position.line };
        if let Err(tabs) = self.check_indentation(position.line..=last_suspect) {
            return tabs;
        }
        match error.info() {
            "recursion limit exceeded" => too_deep(position),
            info => Malformed::new(position, likely_cause(info, text, position.line as usize)),
        }
    }
}

fn too_many_values(position: Position) -> Malformed {
    Malformed::new(
        position,
        "the file has over 1,000,000 values, and over one for every 4 bytes; split it. A long `[` or `{` counts several times unless it opens straight after a key",
    )
}

fn too_deep(position: Position) -> Malformed {
    Malformed::new(position, format!("nesting is more than {MAX_DEPTH} levels deep"))
}

/// A stray `!` would otherwise swallow its word: `enabled: !false` would be blank, and so enabled.
fn check_tag(tag: Option<&Tag>, position: Position) -> Result<(), Malformed> {
    let is_plain_type = |tag: &Tag| {
        tag.is_yaml_core_schema()
            && ["str", "map", "seq", "bool", "int", "float"].contains(&tag.suffix.as_str())
    };
    if tag.is_some_and(|tag| !is_plain_type(tag)) {
        return Err(Malformed::new(
            position,
            "a word that starts with `!` is a YAML tag; remove it or put it in quotes",
        ));
    }
    Ok(())
}

fn tabbed_lines(text: &str) -> Vec<u32> {
    let lines = text.split('\n').zip(1..).take(if text.contains('\t') { usize::MAX } else { 0 });
    lines
        .filter(|(line, _)| line.trim_start_matches(' ').starts_with('\t'))
        .filter(|(line, _)| line.trim_start().starts_with(|c| c != '#'))
        .map(|(_, number)| number)
        .collect()
}
