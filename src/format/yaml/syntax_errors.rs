//! Says what a file's author most likely did, in place of the parser's own terms.

/// `info` is the parser's message about `line` of `text`.
pub(super) fn likely_cause(info: &str, text: &str, line: usize) -> String {
    let lines = || text.split('\n');
    let is_near = |characters: &[char]| {
        let mut this_and_above = lines().take(line).skip(line.saturating_sub(2));
        this_and_above.any(|near| near.contains(characters))
    };
    let has_line =
        |starts: &[&str]| lines().any(|other| starts.iter().any(|start| other.starts_with(start)));
    let cause = match info {
        _ if is_near(&['\u{a0}', '\u{202f}', '\u{3000}']) => {
            "this line or the one above has a no-break or wide space; use ordinary spaces"
        }
        _ if is_near(&['：']) => "this line or the one above has a full-width colon; use `:`",
        _ if has_line(&["<<<<<<<", "=======", ">>>>>>>"]) => {
            "the file has merge conflict markers; resolve the conflict"
        }
        _ if has_line(&["```"]) => "the file has a Markdown code fence; remove it",
        info if info.contains("unknown anchor") => {
            "this `*` starts an alias, but no anchor has its name; only a whole `*` is a wildcard"
        }
        // The parser would quote the character, which may belong to a password.
        info if info.starts_with("unexpected character") => {
            "a value cannot start with this character; put it in quotes"
        }
        info if info.starts_with("simple key expect") => {
            "invalid YAML: a key here or just above needs `:` and a space after it"
        }
        info if info.starts_with("mapping values are not allowed") => {
            "invalid YAML: unexpected `:`; check this line's indentation, and that the line above has `:` and a space"
        }
        info => return format!("invalid YAML: {info}"),
    };
    cause.to_owned()
}
