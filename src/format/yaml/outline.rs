//! Finds `enabled: false` from indentation and brackets alone, for text that the parser rejects or
//! reads as part of a value. A ban only takes access away, so an unclear case counts as one.

use std::collections::HashSet;

use super::{FALSE_WORDS, PASSWORD_KEYS, Position, parse};
use crate::{policy::Name, text::prefix};

const ENABLED: &str = "enabled";
const MAX_DEPTH: usize = 64;
const MAX_KEY_BYTES: usize = 4096;

/// A long path keeps only this many keys at each end, which is enough to tell whose ban it is.
const PATH_ENDS: usize = 4;
const TAB_WIDTH: usize = 8;

/// Lines to skip: merge conflict markers, code fences and document markers do not end a mapping.
const MARKERS: [&str; 7] = ["<<<<<<<", "=======", ">>>>>>>", "|||||||", "```", "---", "..."];

/// A place where the text says `enabled: false`.
#[derive(Debug, PartialEq)]
pub(crate) struct WrittenBan {
    /// The keys around it, outermost first.
    pub(crate) path: Vec<Name>,
    pub(crate) position: Position,
    pub(crate) form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Field,
    /// In a mapping that `<<` merges in.
    Merged,
    /// On a line of its own, but within the text of the field above.
    InText,
    /// At the end of another line, as `echo >>` leaves it in a file with no final line end.
    Appended,
}

/// A key whose value has not ended.
struct Frame<'a> {
    key: Name,
    column: usize,
    anchor: Option<&'a str>,
    /// Whether its value began as text, so that YAML reads the lines below as more of that text.
    holds_text: bool,
}

#[derive(Default)]
struct Outline<'a> {
    frames: Vec<Frame<'a>>,
    /// The anchors of mappings that hold a ban, and the anchors of false values.
    banned_anchors: HashSet<&'a str>,
    false_anchors: HashSet<&'a str>,
    /// The mappings with an `enabled` of their own, which wins over one that is merged in.
    own_switches: HashSet<Vec<Name>>,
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
    let Outline { mut found, own_switches, .. } = outline;
    found.retain(|ban| ban.form != Form::Merged || !own_switches.contains(&ban.path));
    found
}

impl<'a> Outline<'a> {
    fn read_line(&mut self, line: &'a str, indent: usize, position: Position, is_last: bool) {
        if !line.starts_with('#') {
            let outer = self.frames.partition_point(|frame| frame.column < indent);
            // A ban that is indented as if it were a user or a role belongs to the name above it.
            let is_stray = outer == 1 && split_word(line, true).0.eq_ignore_ascii_case(ENABLED);
            self.frames.truncate(outer + usize::from(is_stray && self.is_in_section()));
        }
        let (outer, is_in_text) = (self.frames.len(), self.frames.iter().any(|key| key.holds_text));
        let form = if is_in_text { Form::InText } else { Form::Field };
        let has_comment = self.read_words(line, indent, position, form);

        let Some(before) = before_final_ban(line) else { return };
        let first_key = self.frames.get(outer).map_or("", |frame| frame.key.as_str());
        let is_password = PASSWORD_KEYS.iter().any(|key| first_key.eq_ignore_ascii_case(key));
        // `mfa_enabled`, `mfa.enabled` and `mfaEnabled` are other fields, not bans.
        let ends_a_longer_word =
            before.ends_with(['_', '-', '.']) || !line[before.len()..].starts_with(ENABLED);
        let is_appended = if has_comment {
            (is_last || is_password) && !ends_a_longer_word && !before.ends_with([' ', '\t', '#'])
        } else {
            is_password
                || (!ends_a_longer_word
                    && (is_in_text || before.contains(':') || before.starts_with("- ")))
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
                _ => split_word(rest, rest.len() == line.len()),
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
                    self.add(self.frames.len(), position, Form::Field)
                }
                _ if rest.starts_with(':') => {
                    let key = unquoted(prefix(word, MAX_KEY_BYTES));
                    if key.eq_ignore_ascii_case(ENABLED) {
                        self.own_switches.insert(path_of(&self.frames));
                    }
                    self.frames.push(Frame { key, column, anchor: None, holds_text: false });
                }
                _ => {
                    let is_own_line = self.frames.len() > outer;
                    let is_false =
                        is_false(word) || (first == '*' && self.false_anchors.contains(&word[1..]));
                    let Some(frame) = self.frames.last_mut() else { continue };
                    frame.holds_text |= is_own_line && brackets.is_empty();
                    self.false_anchors.extend(frame.anchor.filter(|_| is_false));
                    if is_false && frame.key.eq_ignore_ascii_case(ENABLED) {
                        self.add(self.frames.len() - 1, position, form);
                    }
                }
            }
        }
        false
    }

    fn is_in_section(&self) -> bool {
        self.frames.first().is_some_and(|frame| ["users", "roles"].contains(&frame.key.as_str()))
    }

    fn add(&mut self, depth: usize, position: Position, form: Form) {
        let (frames, form) = match &self.frames[..depth] {
            [outer @ .., last] if last.key == "<<" => (outer, Form::Merged),
            frames => (frames, form),
        };
        self.banned_anchors.extend(frames.last().and_then(|frame| frame.anchor));
        let ban = WrittenBan { path: path_of(frames), position, form };
        if self.found.last() != Some(&ban) {
            self.found.push(ban);
        }
    }
}

fn path_of(frames: &[Frame<'_>]) -> Vec<Name> {
    let (outer, rest) = frames.split_at(frames.len().min(PATH_ENDS));
    let inner = &rest[rest.len().saturating_sub(PATH_ENDS)..];
    outer.iter().chain(inner).map(|frame| frame.key.clone()).collect()
}

fn unquoted(key: &str) -> Name {
    let parsed = key.starts_with(['"', '\'']).then(|| parse(key, 0).ok()?.text().cloned());
    parsed.flatten().unwrap_or_else(|| key.into())
}

/// The key or value at the start of `text`, and what follows it. A key that starts its line may
/// hold brackets and commas, as `dependabot[bot]` does.
fn split_word(text: &str, starts_line: bool) -> (&str, &str) {
    if let Some(quote) = text.chars().next().filter(|c| matches!(c, '"' | '\'')) {
        return text.split_at(end_of_quoted(text, quote));
    }
    let key_end =
        starts_line.then(|| text.find(": ").or_else(|| text.strip_suffix(':').map(str::len)));
    let key_end = key_end.flatten().unwrap_or(0);
    let is_marked = text.starts_with(['&', '*', '!']) || text.starts_with("- ");
    let is_end = |&(at, c): &(usize, char)| match c {
        ',' | '{' | '}' | '[' | ']' => at >= key_end,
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

fn end_of_quoted(text: &str, quote: char) -> usize {
    let mut rest = text.char_indices().skip(1).peekable();
    while let Some((at, c)) = rest.next() {
        match (c, quote) {
            ('\\', '"') => _ = rest.next(),
            ('\'', '\'') if rest.next_if(|next| next.1 == quote).is_some() => {}
            _ if c == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

fn is_false(word: &str) -> bool {
    FALSE_WORDS.iter().any(|known| word.trim_matches(['"', '\'']).eq_ignore_ascii_case(known))
}

/// If a line ends with `enabled: false` and has text before that, returns the text.
fn before_final_ban(line: &str) -> Option<&str> {
    let (key, value) = line.rsplit_once(':')?;
    let (before, word) = key.split_at_checked(key.len().checked_sub(ENABLED.len())?)?;
    let value = value.split(" #").next().unwrap_or_default().trim();
    let closes_a_quote = value.ends_with(['"', '\'']) && !value.starts_with(['"', '\'']);
    let is_ban = word.eq_ignore_ascii_case(ENABLED) && is_false(value) && !closes_a_quote;
    (is_ban && !before.is_empty()).then_some(before)
}
