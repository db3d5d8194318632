//! Limits how far the parser reads ahead, to bound its memory.
//!
//! A `[` or `{` that does not come straight after a key or `---` might itself be a key. So the
//! parser buffers all of it until it closes, at over 100 bytes a token. The tree's limit on values
//! applies only after that, which is too late.

use std::{borrow::Cow, cell::Cell};

use saphyr_parser::{Input, StrInput, input::SkipTabs};

pub(super) const MAX_HELD_TOKENS: usize = 200_000;

/// The parser may always buffer this many tokens, which is enough for any key.
pub(super) const MIN_HELD_TOKENS: usize = 2000;

pub(super) const TOO_LONG: &str = "the next `[` or `{` is too long: the limit is 200,000 values and punctuation marks, and less after 200,000 other values; open it straight after a key, on the same line, or split it";

pub(super) const MARKER: &str = "--- ";

/// Puts `---` before a JSON file, so that the parser need not buffer it. Also returns that line.
pub(super) fn mark_json(text: &str) -> (Cow<'_, str>, Option<usize>) {
    let (mut start, mut awaits_marker) = (0, false);
    for (line, number) in text.split_inclusive('\n').zip(1..) {
        if line.trim_start_matches([' ', '\t']).starts_with(['{', '[']) && !awaits_marker {
            return ([&text[..start], MARKER, &text[start..]].concat().into(), Some(number));
        }
        let after_marker = line.strip_prefix("---").filter(|rest| !rest.starts_with('#'));
        let rest = after_marker.unwrap_or(line).trim_start_matches([' ', '\t']);
        let is_directive = line.starts_with('%');
        if !rest.starts_with(['#', '\n']) && !is_directive {
            break;
        }
        // A directive with no `---` of its own must stay an error.
        awaits_marker = is_directive || (awaits_marker && after_marker.is_none());
        start += line.len();
    }
    (text.into(), None)
}

/// Moves an opening bracket from the line below `key_line`, where Prettier puts it, to just after
/// the key, so that the parser need not buffer it. Nothing else changes its position.
pub(super) fn with_bracket_after_key(text: &str, key_line: usize) -> Option<String> {
    let (end_of_line, _) = text.match_indices('\n').nth(key_line.checked_sub(1)?)?;
    let (before, after) = (&text[..end_of_line], &text[end_of_line + 1..]);
    let (indent, rest) = after.split_at(after.len() - after.trim_start_matches(' ').len());
    let (bracket, rest) = rest.split_at_checked(1)?;
    let key = before.rsplit('\n').next()?;
    let key_indent = key.len() - key.trim_start_matches([' ', '-']).len();
    let fits = key.trim_end_matches(' ').ends_with(':')
        && !key.contains('#')
        && indent.len() > key_indent
        && ["[", "{"].contains(&bracket);
    fits.then(|| format!("{before} {bracket}\n{indent} {rest}"))
}

/// Parser input that reports the end of the text once `tokens_left` tokens have been scanned.
pub(super) struct Metered<'a> {
    pub(super) text: StrInput<'a>,
    /// The caller sets it before each event.
    pub(super) tokens_left: &'a Cell<usize>,
}

macro_rules! delegate {
    (&self: $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        fn $name(&self, $($argument: $kind),*) -> $result {
            self.text.$name($($argument),*)
        }
    )*};
    (&mut self: $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        fn $name(&mut self, $($argument: $kind),*) -> $result {
            self.text.$name($($argument),*)
        }
    )*};
}

impl Input for Metered<'_> {
    /// Counts tokens. The scanner checks for a byte-order mark once before each, and never inside
    /// one.
    #[inline]
    fn next_char_is(&self, c: char) -> bool {
        self.tokens_left.update(|left| left.saturating_sub((c == '\u{feff}').into()));
        self.text.next_char_is(c)
    }

    #[inline]
    fn next_is_z(&self) -> bool {
        self.tokens_left.get() == 0 || self.text.next_is_z()
    }

    delegate! { &self:
        buflen() -> usize;
        bufmaxlen() -> usize;
        buf_is_empty() -> bool;
        peek() -> char;
        peek_nth(n: usize) -> char;
        peek_opt() -> Option<char>;
        nth_char_is(n: usize, c: char) -> bool;
        next_2_are(c1: char, c2: char) -> bool;
        next_3_are(c1: char, c2: char, c3: char) -> bool;
        next_is_document_indicator() -> bool;
        next_is_document_start() -> bool;
        next_is_document_end() -> bool;
        next_can_be_plain_scalar(in_flow: bool) -> bool;
        next_is_blank_or_break() -> bool;
        next_is_blank_or_breakz() -> bool;
        next_is_blank() -> bool;
        next_is_break() -> bool;
        next_is_breakz() -> bool;
        next_is_flow() -> bool;
        next_is_digit() -> bool;
        next_is_alpha() -> bool;
    }

    delegate! { &mut self:
        lookahead(count: usize) -> ();
        raw_read_ch() -> char;
        raw_read_non_breakz_ch() -> Option<char>;
        skip() -> ();
        skip_n(count: usize) -> ();
        look_ch() -> char;
        skip_ws_to_eol(skip_tabs: SkipTabs) -> (usize, Result<SkipTabs, &'static str>);
        skip_while_non_breakz() -> usize;
        skip_while_blank() -> usize;
        fetch_while_is_alpha(out: &mut String) -> usize;
        fetch_while_is_yaml_non_space(out: &mut String) -> usize;
    }
}
