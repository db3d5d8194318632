//! Escapes and shortens untrusted text for messages, logs and terminals.

use std::{borrow::Cow, fmt::Write};

/// Short enough that 10,000 error messages fit one reply.
const MAX_QUOTED_BYTES: usize = 80;

/// What follows one of these is never shown.
pub(crate) const PASSWORD_KEYS: [&str; 3] = ["pass", "passwd", "password"];

/// Whether a character could break a line, drive a terminal, or hide or reorder text.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || (c.is_whitespace() && c != ' ')
        || matches!(c,
            '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// Unicode's tag characters are invisible too. A name may hold them, as some flags' emoji do.
fn needs_escape(c: char) -> bool {
    is_unprintable(c) || matches!(c, '\u{e0000}'..='\u{e007f}')
}

/// Spells out unprintable characters as escapes.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(needs_escape) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if needs_escape(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    Cow::Owned(shown)
}

/// The longest prefix of at most `max_bytes` that ends between characters.
pub(crate) fn prefix(text: &str, max_bytes: usize) -> &str {
    &text[..text.floor_char_boundary(max_bytes)]
}

/// A user's word in backticks, printable and of bounded length.
pub(crate) fn quote(word: &str) -> String {
    let shown = printable(prefix(word, 2 * MAX_QUOTED_BYTES));
    let kept = prefix(&shown, MAX_QUOTED_BYTES);
    let ellipsis = if kept.len() < shown.len() { "…" } else { "" };
    format!("`{kept}{ellipsis}`")
}

/// Escapes what JSON allows raw in a string but a terminal or a line reader acts on.
pub(crate) fn harden_json(json: String) -> String {
    let needs_escape = |c: char| c > '~' && needs_escape(c);
    // Bytes are far quicker to search than characters.
    if (json.is_ascii() && !json.contains('\x7f')) || !json.contains(needs_escape) {
        return json;
    }
    let mut hardened = String::with_capacity(json.len() + 8);
    for c in json.chars() {
        if needs_escape(c) {
            for unit in c.encode_utf16(&mut [0; 2]) {
                let _ = write!(hardened, "\\u{unit:04x}");
            }
        } else {
            hardened.push(c);
        }
    }
    hardened
}

/// The candidate that `word` is a typo for, if one is close and no other is as close.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word = prefix(word, MAX_QUOTED_BYTES).to_lowercase();
    let mut close: Vec<_> = (candidates.into_iter())
        .filter(|candidate| candidate.len() > 1 && candidate.len().abs_diff(word.len()) <= 4)
        .filter_map(|candidate| Some((typos_between(&word, &candidate.to_lowercase())?, candidate)))
        .collect();
    close.sort_unstable();
    close.dedup();
    match close[..] {
        [(best, _), (next, _), ..] if best == next => None,
        _ => close.first().map(|(_, candidate)| *candidate),
    }
}

/// Only the words that differ count: `team-a` is no typo for `team-b`, however long `team` is.
fn typos_between(a: &str, b: &str) -> Option<usize> {
    let words = |name| str::split(name, |c: char| !c.is_alphanumeric()).collect::<Vec<_>>();
    let (words_of_a, words_of_b) = (words(a), words(b));
    let (mut a, mut b) = (&words_of_a[..], &words_of_b[..]);
    while !a.is_empty() && a.first() == b.first() {
        (a, b) = (&a[1..], &b[1..]);
    }
    while !a.is_empty() && a.last() == b.last() {
        (a, b) = (&a[..a.len() - 1], &b[..b.len() - 1]);
    }
    let (a, b) = (a.concat(), b.concat());
    let has_same_numbers = a.matches(char::is_numeric).eq(b.matches(char::is_numeric));
    let allowed = match a.chars().count().max(b.chars().count()) {
        ..3 => 0,
        3..10 => 1,
        _ => 2,
    };
    Some(strsim::osa_distance(&a, &b)).filter(|typos| has_same_numbers && *typos <= allowed)
}

/// Cuts a name after `password:` or the like: a typo can run a password into a name.
pub(crate) fn without_assigned_password(name: &str) -> Cow<'_, str> {
    if !name.contains([':', '=']) {
        return Cow::Borrowed(name);
    }
    let lower = name.to_ascii_lowercase();
    let keys = PASSWORD_KEYS.into_iter().flat_map(|key| lower.match_indices(key));
    let ends = keys.map(|(at, key)| at + key.len());
    match ends.filter(|end| name[*end..].trim_start().starts_with([':', '='])).min() {
        Some(end) => Cow::Owned(format!("{}…", &name[..end])),
        None => Cow::Borrowed(name),
    }
}

/// Adds the innermost cause of an error, which is the only useful one for a transport error.
pub(crate) fn with_cause(message: &str, error: &dyn std::error::Error) -> String {
    match std::iter::successors(error.source(), |cause| cause.source()).last() {
        Some(cause) => format!("{message}: {cause}"),
        None => message.to_owned(),
    }
}

/// `1 user`, `2 users`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quote_escapes_and_bounds() {
        assert_eq!(quote("a\n\u{1b}[2J\u{202e}é"), r"`a\n\u{1b}[2J\u{202e}é`");
        assert_eq!(quote(&"é".repeat(500)), format!("`{}…`", "é".repeat(40)));
        assert!(quote(&"\u{9b}".repeat(500)).len() < 90);
    }

    #[test]
    fn hardened_json_keeps_its_meaning() {
        let text = "a\u{7f}\u{85}\u{9b}\u{2028}\n\"é";
        let json = harden_json(serde_json::to_string(text).unwrap());
        assert_eq!(json, r#""a\u007f\u0085\u009b\u2028\n\"é""#);
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), text);
    }

    #[test]
    fn nearest_suggests_only_close_words() {
        assert_eq!(nearest("raed", ["r", "read", "write"]), Some("read"));
        assert_eq!(nearest("READ", ["read", "write"]), Some("read"));
        assert_eq!(nearest("java_dev", ["java-dev", "java-ops"]), Some("java-dev"));
        assert_eq!(nearest("team/platfrom", ["team/platform"]), Some("team/platform"));
        for (word, unrelated) in [
            ("fly", &["read", "write"][..]),
            ("platform-team-a", &["platform-team-b"]),
            ("maven-releases-dev", &["maven-releases-ops"]),
            ("project1", &["project2"]),
            ("remove", &["move"]),
            ("reader", &["leader", "readers"]),
        ] {
            assert_eq!(nearest(word, unrelated.iter().copied()), None, "{word}");
        }
    }
}
