//! Finds `enabled: false` by indentation and brackets alone, where the parser gives up or takes it
//! for part of a value. What it finds can only take access away, so in doubt it finds one.

use std::collections::HashSet;

use super::{FALSE_WORDS, PASSWORD_KEYS, Position};
use crate::policy::Name;

const ENABLED: &str = "enabled";
const MAX_DEPTH: usize = 64;
const TAB_WIDTH: usize = 8;

/// Merges, code fences and document markers interrupt a mapping without ending it.
const MARKERS: [&str; 7] = ["<<<<<<<", "=======", ">>>>>>>", "|||||||", "```", "---", "..."];

/// A place where the text says `enabled: false`.
#[derive(Debug)]
pub(crate) struct WrittenBan {
    /// The keys around it, outermost first.
    pub(crate) path: Vec<Name>,
    pub(crate) position: Position,
    pub(crate) form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Field,
    /// On a line of its own, but within the text of the field above.
    InText,
    /// At the end of another line, as `echo >>` leaves it in a file with no final line end.
    Appended,
}

/// A key whose value has not ended.
struct Frame<'a> {
    key: &'a str,
    column: usize,
    anchor: Option<&'a str>,
    /// Its value began as text, so YAML takes the lines below for more of it.
    holds_text: bool,
}

#[derive(Default)]
struct Outline<'a> {
    frames: Vec<Frame<'a>>,
    banned_anchors: HashSet<&'a str>,
    found: Vec<WrittenBan>,
}

pub(crate) fn written_bans(text: &str) -> Vec<WrittenBan> {
    let mut outline = Outline::default();
    let mut lines = text.trim_end().split('\n').zip(1..).peekable();
    while let Some((line, number)) = lines.next() {
        let content = line.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if content.is_empty()
            || MARKERS.iter().any(|marker| {
                line.trim_end() == *marker || (marker.len() > 3 && line.starts_with(marker))
            })
        {
            continue;
        }
        let lead = &line[..line.len() - content.len()];
        let indent = lead.chars().map(|c| if c == '\t' { TAB_WIDTH } else { 1 }).sum();
        let position = Position { line: number, column: lead.chars().count() as u32 + 1 };
        outline.read_line(content.trim_end(), indent, position, lines.peek().is_none());
    }
    outline.found
}

impl<'a> Outline<'a> {
    fn read_line(&mut self, line: &'a str, indent: usize, position: Position, is_last: bool) {
        if !line.starts_with('#') {
            let outer = self.frames.partition_point(|frame| frame.column < indent);
            // A ban that is indented too little, among names, belongs to the name above it.
            let is_stray = outer == 1 && split_word(line).0.eq_ignore_ascii_case(ENABLED);
            self.frames.truncate(outer + usize::from(is_stray && self.is_in_section()));
        }
        let (outer, is_in_text) = (self.frames.len(), self.frames.iter().any(|key| key.holds_text));
        let form = if is_in_text { Form::InText } else { Form::Field };
        let has_comment = self.read_words(line, indent, position, form);

        let Some(before) = before_final_ban(line) else { return };
        let first_key = self.frames.get(outer).map_or("", |frame| frame.key);
        let is_password = PASSWORD_KEYS.iter().any(|key| first_key.eq_ignore_ascii_case(key));
        let ends_a_longer_word = before.ends_with(['_', '-']);
        let is_appended = if is_password {
            !has_comment || !before.ends_with([' ', '#'])
        } else if has_comment {
            is_last && !ends_a_longer_word && !before.ends_with([' ', '\t', '#'])
        } else {
            !ends_a_longer_word && (is_in_text || before.contains(':') || before.starts_with("- "))
        };
        if is_appended {
            let depth = self.frames.len().min(outer + 1);
            self.add(depth, position, if is_in_text { Form::InText } else { Form::Appended });
        }
    }

    /// Returns whether the line has a comment.
    fn read_words(&mut self, line: &'a str, indent: usize, position: Position, form: Form) -> bool {
        // How many frames there were at the start of the line, and at each open bracket.
        let (outer, mut brackets) = (self.frames.len(), Vec::new());
        let mut rest = line;
        while let Some(first) = rest.chars().next().filter(|_| self.frames.len() < MAX_DEPTH) {
            let column = indent + line.len() - rest.len();
            let (word, after) = match first {
                '#' => return true,
                '{' | '[' | '}' | ']' | ',' | ':' => rest.split_at(1),
                _ => split_word(rest),
            };
            rest = after.trim_start();
            match first {
                '{' | '[' => brackets.push(self.frames.len()),
                '}' | ']' => self.frames.truncate(brackets.pop().unwrap_or(usize::MAX)),
                ',' => self.frames.truncate(brackets.last().copied().unwrap_or(usize::MAX)),
                ':' | '!' => {}
                '-' if word == "-" => {}
                '&' => {
                    self.frames.last_mut().into_iter().for_each(|key| key.anchor = Some(&word[1..]))
                }
                '*' if self.banned_anchors.contains(&word[1..]) => {
                    let is_merge = self.frames.last().is_some_and(|frame| frame.key == "<<");
                    self.add(self.frames.len() - usize::from(is_merge), position, Form::Field);
                }
                _ if rest.starts_with(':') => {
                    self.frames.push(Frame { key: word, column, anchor: None, holds_text: false });
                }
                _ => {
                    let is_own_line = self.frames.len() > outer;
                    let Some(frame) = self.frames.last_mut() else { continue };
                    frame.holds_text |= is_own_line && brackets.is_empty();
                    if frame.key.eq_ignore_ascii_case(ENABLED) && is_false(word) {
                        self.add(self.frames.len() - 1, position, form);
                    }
                }
            }
        }
        false
    }

    fn is_in_section(&self) -> bool {
        self.frames.first().is_some_and(|frame| ["users", "roles"].contains(&frame.key))
    }

    fn add(&mut self, depth: usize, position: Position, form: Form) {
        let frames = &self.frames[..depth];
        self.banned_anchors.extend(frames.last().and_then(|frame| frame.anchor));
        let path =
            frames.iter().map(|frame| Name::new(crate::text::prefix(frame.key, 2048))).collect();
        self.found.push(WrittenBan { path, position, form });
    }
}

/// The key or value at the start of `text`, without its quotes, and what follows it.
fn split_word(text: &str) -> (&str, &str) {
    if let Some(quote) = text.chars().next().filter(|c| matches!(c, '"' | '\'')) {
        return text[1..].split_once(quote).unwrap_or((&text[1..], ""));
    }
    let is_marked = text.starts_with(['&', '*', '!']) || text.starts_with("- ");
    let is_end = |&(at, c): &(usize, char)| match c {
        ',' | '{' | '}' | '[' | ']' => true,
        ' ' | '\t' => is_marked || text[at + 1..].starts_with('#'),
        ':' => {
            text[at + 1..].chars().next().is_none_or(|next| " \t{[\"'".contains(next))
                || text[..at].trim_end().eq_ignore_ascii_case(ENABLED)
        }
        _ => false,
    };
    let (word, after) =
        text.split_at(text.char_indices().find(is_end).map_or(text.len(), |end| end.0));
    (word.trim_end(), after)
}

fn is_false(word: &str) -> bool {
    FALSE_WORDS.iter().any(|known| word.trim_matches(['"', '\'']).eq_ignore_ascii_case(known))
}

/// What stands before the `enabled: false` that ends a line, if anything does.
fn before_final_ban(line: &str) -> Option<&str> {
    let (key, value) = line.rsplit_once(':')?;
    let (before, word) = key.split_at_checked(key.len().checked_sub(ENABLED.len())?)?;
    let value = value.split(" #").next().unwrap_or_default().trim();
    let closes_a_quote = value.ends_with(['"', '\'']) && !value.starts_with(['"', '\'']);
    let is_ban = word.eq_ignore_ascii_case(ENABLED) && is_false(value) && !closes_a_quote;
    (is_ban && !before.is_empty()).then_some(before)
}
