//! Reads what Artipie's lenient parser reads and YAML does not. This is security-critical.
//!
//! Text that is valid YAML is never adapted. Otherwise there are two adaptations, and neither
//! moves a line:
//!
//! 1. Each bare `*`, and the `\` of `"\*"`, is swapped for a stand-in character that the file
//!    does not hold, and swapped back in every scalar. So nothing here tracks quotes or comments:
//!    within them the swap undoes itself.
//! 2. If that is not enough, each invalid `pass:` line loses its value to a third stand-in, which
//!    must come back as a whole scalar of a block mapping, or it may have hidden other fields.

use super::{Malformed, Node, Position, Take, Value, tree};
use crate::{format::encoding::LINE_SEPARATORS, policy::Name};

/// `field_depth` counts the mappings around the one that may have a `pass` field.
pub(crate) fn parse(text: &str, field_depth: usize) -> Result<Node, Malformed> {
    parse_taking(text, field_depth, &mut |_, _| None)
}

pub(crate) fn parse_taking(
    text: &str,
    field_depth: usize,
    take: Take<'_>,
) -> Result<Node, Malformed> {
    check_line_separators(text)?;
    tree::build(text, None, take).or_else(|error| {
        let Some(stand_ins) = StandIns::absent_from(text) else { return Err(error) };
        let mut retry = |adapted: &str, previous: &str, error| {
            if adapted == previous {
                return Err(error);
            }
            let restore =
                |scalar: &str, is_plain_in_block| stand_ins.restore(scalar, is_plain_in_block);
            tree::build(adapted, Some(&restore), take)
        };
        let starred = stand_ins.replace_stars(text);
        retry(&starred, text, error).or_else(|error| {
            retry(&stand_ins.replace_passwords(&starred, field_depth), &starred, error)
        })
    })
}

/// Refuses a Unicode line separator before a field. An editor shows a new line there, but YAML does
/// not, so a comment could swallow the field.
fn check_line_separators(text: &str) -> Result<(), Malformed> {
    let hides_a_field = |(at, separator): &(usize, &str)| {
        let mut rest_of_line =
            text[at + separator.len()..].chars().take_while(|c| *c != '\n').take(200);
        rest_of_line.any(|c| c == ':')
    };
    if !text.is_ascii()
        && let Some((at, _)) = text.match_indices(LINE_SEPARATORS).find(hides_a_field)
    {
        let message = "editors show this Unicode line separator as a line end, but YAML does not; use an ordinary line end";
        return Err(Malformed::new(Position::after(&text[..at]), message));
    }
    Ok(())
}

fn parse_standard(text: &str) -> Result<Node, Malformed> {
    tree::build(text, None, &mut |_, _| None)
}

struct StandIns {
    star: char,
    backslash: char,
    password: char,
}

impl StandIns {
    /// Picks Unicode noncharacters that are not in the text, either literally or as an escape.
    fn absent_from(text: &str) -> Option<Self> {
        let lower = text.to_ascii_lowercase();
        let is_escaped = |c: char| {
            ["\\u", "\\u0000"]
                .iter()
                .any(|escape| lower.contains(&format!("{escape}{:x}", u32::from(c))))
        };
        let mut absent = ('\u{fdd0}'..='\u{fdef}').filter(|&c| !text.contains(c) && !is_escaped(c));
        Some(Self { star: absent.next()?, backslash: absent.next()?, password: absent.next()? })
    }

    fn replace_stars(&self, text: &str) -> String {
        let ends_word = |rest: &str| {
            rest.is_empty() || rest.starts_with([' ', '\t', '\n', ',', '[', ']', '{', '}'])
        };
        let adapt = |(at, c): (usize, char)| match c {
            '*' => {
                let (before, after) = (&text[..at], &text[at + 1..]);
                let starts_word =
                    before.is_empty() || before.ends_with([' ', '\t', '\n', ',', '[', '{']);
                if starts_word && ends_word(after.strip_prefix(':').unwrap_or(after)) {
                    self.star
                } else {
                    c
                }
            }
            '\\' if text[..at].ends_with('"') && text[at + 1..].starts_with("*\"") => {
                self.backslash
            }
            _ => c,
        };
        text.char_indices().map(adapt).collect()
    }

    fn replace_passwords(&self, text: &str, field_depth: usize) -> String {
        let mut adapted = String::with_capacity(text.len());
        let mut enclosing_indents: Vec<usize> = Vec::new();
        for line in text.split_inclusive('\n') {
            let content = line.trim_start_matches(' ');
            let indent = line.len() - content.len();
            if !content.trim().is_empty() && !content.starts_with('#') {
                enclosing_indents
                    .truncate(enclosing_indents.partition_point(|outer| *outer < indent));
                enclosing_indents.push(indent);
            }
            match content.split_once(':') {
                Some((key, _))
                    if enclosing_indents.len() == field_depth + 1
                        && is_pass(key)
                        && !is_mapping(content) =>
                {
                    adapted.push_str(&format!("{}{key}: {}\n", &line[..indent], self.password));
                }
                _ => adapted.push_str(line),
            }
        }
        adapted
    }

    fn restore(&self, scalar: &str, is_plain_in_block: bool) -> Option<Name> {
        if scalar.is_ascii() {
            return Some(scalar.into());
        }
        if scalar.contains(self.password) {
            return (is_plain_in_block && scalar.chars().eq([self.password]))
                .then(|| "(password)".into());
        }
        let typed = |c| match c {
            _ if c == self.star => '*',
            _ if c == self.backslash => '\\',
            _ => c,
        };
        Some(scalar.chars().map(typed).collect())
    }
}

fn is_pass(key: &str) -> bool {
    ["pass", "\"pass\"", "'pass'"]
        .iter()
        .any(|spelling| key.trim_end().eq_ignore_ascii_case(spelling))
}

fn is_mapping(line: &str) -> bool {
    parse_standard(line).is_ok_and(|node| matches!(node.value, Value::Map(_)))
}

#[cfg(test)]
mod tests;
