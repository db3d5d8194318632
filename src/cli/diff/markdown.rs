//! Lists of changes that fit a pull request's comment, and in which no name can become markup.

use std::fmt::Write;

use crate::{cli::output::name, text::count};

/// GitHub refuses a comment of over 65,536 characters.
const MAX_BYTES: usize = 60_000;
const MAX_CHANGES: usize = 100;

/// Each group is who it is about, and their changes. `command` prints the whole list.
pub(in crate::cli) fn list(
    command: &str,
    groups: impl ExactSizeIterator<Item = (String, Vec<String>)>,
) -> String {
    let (mut list, total, mut is_cut) = (String::new(), groups.len(), false);
    for (shown, (who, changes)) in groups.enumerate() {
        let mut item = format!("- {who}\n");
        for change in changes.iter().take(MAX_CHANGES) {
            let _ = writeln!(item, "  - {change}");
        }
        if changes.len() > MAX_CHANGES {
            let _ = writeln!(item, "  - and {}", count(changes.len() - MAX_CHANGES, "more change"));
            is_cut = true;
        }
        if list.len() + item.len() > MAX_BYTES {
            let _ = writeln!(list, "- and {}", count(total - shown, "more group"));
            is_cut = true;
            break;
        }
        list += &item;
    }
    if is_cut {
        let _ = writeln!(
            list,
            "\nThis list is cut short. `artifact-pdp {command}` without `--format markdown` prints all of it."
        );
    }
    list
}

/// Within a code span, neither Markdown, HTML nor an `@mention` has any effect.
pub(in crate::cli) fn code_span(text: &str) -> String {
    let shown = name(text);
    let longest_run = shown.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, padding) = ("`".repeat(longest_run + 1), if longest_run > 0 { " " } else { "" });
    format!("{fence}{padding}{shown}{padding}{fence}")
}
