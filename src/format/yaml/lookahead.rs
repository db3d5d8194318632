//! Bounds what the parser holds before it hands over a value.
//!
//! A `[` or `{` that does not follow a key on its line might start a key, so the parser keeps all
//! of it until it closes, at about 100 bytes a token. The tree's limit would come too late.

use std::{borrow::Cow, cell::Cell};

use saphyr_parser::{Event, Parser};

use super::{Malformed, Position, tree::MAX_DEPTH};

/// A stretch of text may have one mark for so many letters and digits, as real names do, and beyond
/// that as many as 100,000 values of one letter have.
const LETTERS_PER_MARK: usize = 4;
const ALLOWANCE: usize = 100_000 * (LETTERS_PER_MARK - 1);

/// With no more than these held when the text is cut off, the stretch was a comment or one value.
const FEW_EVENTS: usize = 1000;

pub(super) const MARKER: &str = "--- ";

/// After a document marker, a JSON file cannot be one long key. Also returns the marker's line.
pub(super) fn mark_json(text: &str) -> (Cow<'_, str>, Option<usize>) {
    let mut start = 0;
    for (line, number) in text.split_inclusive('\n').zip(1..) {
        let content = line.trim_start_matches(' ');
        if content.starts_with(['{', '[']) {
            return ([&text[..start], MARKER, &text[start..]].concat().into(), Some(number));
        }
        if !content.starts_with(['#', '\n']) && line != "---\n" {
            break;
        }
        start += line.len();
    }
    (text.into(), None)
}

/// Each makes a few tokens at most.
fn is_mark(byte: u8) -> bool {
    matches!(byte, b',' | b':' | b'[' | b'{' | b'?' | b'*' | b'&' | b'!')
}

/// How much of the allowance a stretch uses once `bytes` are added to it.
fn used_after(used: usize, bytes: &[u8]) -> usize {
    let marks = bytes.iter().filter(|byte| is_mark(**byte)).count();
    let letters =
        bytes.iter().filter(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii()).count();
    (used + marks * LETTERS_PER_MARK).saturating_sub(letters)
}

pub(super) fn check(text: &str) -> Result<(), Malformed> {
    let mut used = 0;
    let has_dense_stretch = text.as_bytes().chunks(4096).any(|chunk| {
        used = used_after(used, chunk);
        used > ALLOWANCE
    });
    if !has_dense_stretch {
        return Ok(());
    }
    // Only the parser knows whether it would hold that stretch, so it gets a trial run.
    let (used, is_over) = (Cell::new(0), Cell::new(false));
    let metered = text.chars().take_while(|c| {
        used.set(used_after(used.get(), c.encode_utf8(&mut [0; 4]).as_bytes()));
        is_over.set(is_over.get() || used.get() > ALLOWANCE);
        !is_over.get()
    });
    let (mut line, mut depth, mut held) = (1, 0, 0);
    for step in Parser::new_from_iter(metered) {
        let (event, span) = match step {
            Ok(step) => step,
            // Where only a key can stand, the parser fails without handing over what it holds.
            Err(error) if is_over.get() && error.info().contains("simple key") => {
                return Err(too_dense(line));
            }
            Err(_) => break,
        };
        match event {
            Event::SequenceStart(..) | Event::MappingStart(..) => depth += 1,
            Event::SequenceEnd | Event::MappingEnd => depth -= 1,
            _ => {}
        }
        if is_over.get() {
            held += 1;
        } else {
            used.set(0);
            line = span.end.line() as u32;
        }
        // The tree refuses what is too deep.
        if depth > MAX_DEPTH {
            break;
        }
        if held > FEW_EVENTS {
            return Err(too_dense(line));
        }
    }
    Ok(())
}

fn too_dense(line: u32) -> Malformed {
    let message = "the next `[` or `{` holds too many very short values (100,000 of one letter); open it on the line of its key, or split it";
    Malformed::new(Position { line, column: 1 }, message)
}
