//! Finds the bans that the YAML reader misses: those in a file with errors, and those that a typo
//! has made part of a value.

use super::{
    Report,
    keywords::{is_extension, is_keyword},
};
use crate::{
    format::{
        Diagnostic,
        encoding::decode_lossily,
        yaml::{self, Form, PASSWORD_KEYS, WrittenBan},
    },
    policy::{Bans, MAX_NAME_BYTES, Name},
    text::{prefix, quote},
};

/// Whether the file of one user or role, which has errors, says `enabled: false` anywhere.
pub(crate) fn file_holds_ban(bytes: &[u8]) -> bool {
    yaml::written_bans(&decode_lossily(bytes)).iter().any(|ban| !is_in_template(ban, 0))
}

/// The bans of a bundle that has errors.
pub(super) fn bans_in_bundle(bytes: &[u8]) -> Bans {
    let mut bans = Bans::default();
    let written = yaml::written_bans(&decode_lossily(bytes));
    for (name, is_user) in written.iter().filter_map(owner_in_bundle) {
        bans.insert(name, is_user);
    }
    bans
}

impl Report<'_> {
    /// Warns of each ban that is part of a value, and returns whether there is one.
    pub(crate) fn find_hidden_ban(&mut self) -> bool {
        let hidden = self.hidden_bans();
        let hidden = hidden.iter().filter(|ban| !is_in_template(ban, 0));
        hidden.map(|ban| self.warn_of_hidden(ban, "it")).count() > 0
    }

    /// Warns of each ban in a bundle that is part of a value, and returns those bans.
    pub(super) fn find_hidden_bans_in_bundle(&mut self) -> Bans {
        let mut bans = Bans::default();
        for ban in self.hidden_bans() {
            let is_in_section = ban.path.first().is_some_and(|key| section(key).is_some());
            if let Some((name, is_user)) = owner_in_bundle(&ban).filter(|_| is_in_section) {
                bans.insert(name, is_user);
                self.warn_of_hidden(&ban, &format!("for {}, it", quote(name)));
            }
        }
        bans
    }

    fn hidden_bans(&mut self) -> Vec<WrittenBan> {
        if possible_mentions(self.text()) == 0 {
            return Vec::new();
        }
        self.enabled_fields.sort_unstable();
        self.enabled_fields.dedup();
        // Usually every `enabled` in the text was read as a field, so none is hidden. Counts are
        // compared line by line, so that a miscount in one user cannot hide another user's ban.
        let unexplained_lines: Vec<u32> = (self.text().split('\n').zip(1..))
            .map(|(line, number)| (possible_mentions(line), number))
            .filter(|&(mentions, number)| mentions > 0 && mentions > self.enabled_fields_on(number))
            .map(|(_, number)| number)
            .collect();
        if unexplained_lines.is_empty() {
            return Vec::new();
        }
        let mut written = yaml::written_bans(self.text());
        written.retain(|ban| match ban.form {
            Form::InText => self.enabled_fields_on(ban.position.line) == 0,
            Form::Appended => unexplained_lines.binary_search(&ban.position.line).is_ok(),
            Form::Field | Form::Merged => false,
        });
        written.dedup_by_key(|ban| ban.position);
        written
    }

    fn enabled_fields_on(&self, line: u32) -> usize {
        let fields = &self.enabled_fields;
        fields.partition_point(|at| at.line <= line) - fields.partition_point(|at| at.line < line)
    }

    fn warn_of_hidden(&mut self, ban: &WrittenBan, subject: &str) {
        let (typo, remedy) = match ban.form {
            Form::Appended => ("has run into the end of this line", "put it on a line of its own"),
            _ => ("is part of the text of the field above", "fix its indentation"),
        };
        let message = format!(
            "`enabled: false` {typo}; {subject} still applies, but Artipie misses it, so {remedy}"
        );
        self.push(Diagnostic::warning(self.file(), message).at(ban.position));
    }
}

/// How often `text` may say `enabled`: in any letter case, or with an escape such as `\x65`.
fn possible_mentions(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_in_one = |&at: &usize| match bytes[at..] {
        [b'\\', next, ..] => b"xuU".contains(&next),
        _ => (at.checked_sub("ena".len()).and_then(|start| bytes.get(start..at + "bled".len())))
            .is_some_and(|word| word.eq_ignore_ascii_case(b"enabled")),
    };
    // Search for `b`, the word's rarest letter.
    memchr::memchr3_iter(b'b', b'B', b'\\', bytes).filter(is_in_one).count()
}

/// An `x-` field only holds anchors, so a ban in it counts only where the anchor is used. A ban
/// inside a field's text cannot be an anchor, and always counts.
fn is_in_template(ban: &WrittenBan, depth: usize) -> bool {
    ban.form != Form::InText && ban.path.get(depth).is_some_and(|key| is_extension(key))
}

/// `Some(true)` for `users`, `Some(false)` for `roles`, allowing one typo; otherwise `None`.
fn section(key: &str) -> Option<bool> {
    let lower = prefix(key, 16).to_lowercase();
    let is_typo_for = |section: &&str| strsim::osa_distance(&lower, section) <= 1;
    ["users", "roles"].into_iter().find(is_typo_for).map(|section| section == "users")
}

/// The name that a ban was meant for, however it is indented, and whether it is a user's.
fn owner_in_bundle(ban: &WrittenBan) -> Option<(&Name, bool)> {
    let first = ban.path.first().filter(|key| !is_extension(key))?;
    let nested_users = ban.path.iter().skip(1).rev().skip(1).position(|key| key == "users");
    let (is_user, start) = match (nested_users, section(first)) {
        (Some(from_end), _) => (true, ban.path.len() - 1 - from_end),
        (None, Some(is_user)) => (is_user, 1),
        (None, None) => (true, 0),
    };
    let (document, inner) = ban.path[start..].split_first()?;
    if is_in_template(ban, start + 1) {
        return None;
    }
    // A user that is indented too far ends up inside the user above it.
    let may_be_password =
        inner.iter().any(|key| PASSWORD_KEYS.iter().any(|word| key.eq_ignore_ascii_case(word)));
    // In text, the first inner key is the field that holds the text, so a user needs a second key.
    let may_be_user =
        |key: &&Name| !is_keyword(key) && (ban.form != Form::InText || inner.len() > 1);
    let swallowed = inner.last().filter(may_be_user);
    let name =
        swallowed.filter(|_| ban.form != Form::Appended && !may_be_password).unwrap_or(document);
    (!name.is_empty() && name.len() <= MAX_NAME_BYTES).then_some((name, is_user))
}
