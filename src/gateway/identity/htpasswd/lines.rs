//! Reads the lines of an htpasswd file. No mistake rejects the whole file, since the previous
//! version would stay in use, with users and passwords that have since been removed.
//!
//! A warning never quotes a line, which could be a password.

use std::path::Path;

use indexmap::IndexMap;

use super::hash::{self, Hash, starts_like_one};
use crate::{
    format::{Diagnostic, Position, Severity, encoding::decode},
    policy::MAX_NAME_BYTES,
    text::count,
};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Of each kind, so that many weak hashes cannot crowd out a skipped line.
const MAX_WARNINGS: usize = 100;

/// Each name with its hash. A user who is named but cannot sign in has none, and so does not fall
/// through to an entry in a later file.
pub(super) type Users = IndexMap<String, Option<Hash>>;

struct Reader<'a> {
    file: &'a Path,
    /// With the line that first named each.
    users: IndexMap<String, (u32, Option<Hash>)>,
    /// Where two entries ran together on one line: the text that ends with the second one's name.
    run_on: Vec<(u32, String)>,
    mistakes: Vec<Diagnostic>,
    weak: Vec<Diagnostic>,
}

pub(super) fn read(file: &Path, bytes: &[u8]) -> (Users, Vec<Diagnostic>) {
    let mut reader = Reader {
        file,
        users: IndexMap::new(),
        run_on: Vec::new(),
        mistakes: Vec::new(),
        weak: Vec::new(),
    };
    for (line, text) in (1..).zip(text_of(bytes).lines()) {
        entries_in(text).iter().for_each(|entry| reader.read_entry(line, entry));
    }
    reader.shut_out_run_on_users();

    let Reader { users, mut mistakes, weak, .. } = reader;
    mistakes.sort();
    let unlisted = [&mistakes, &weak].map(|kind| kind.len().saturating_sub(MAX_WARNINGS));
    let listed = [mistakes, weak].into_iter().flat_map(|kind| kind.into_iter().take(MAX_WARNINGS));
    let mut warnings: Vec<_> = listed.collect();
    if unlisted != [0, 0] {
        let message =
            format!("this list leaves out {}", count(unlisted.iter().sum(), "more warning"));
        warnings.push(Diagnostic::new(Severity::Note, file.display().to_string(), message));
    }
    (users.into_iter().map(|(name, (_, hash))| (name, hash)).collect(), warnings)
}

/// PowerShell's `>>` adds UTF-16 to a UTF-8 file, and other shells do the reverse.
fn text_of(bytes: &[u8]) -> String {
    let text_of_part = |part| {
        decode(part).unwrap_or_else(|_| {
            String::from_utf8_lossy(part).replace("\r\0\n\0", "\n").replace("\n\0", "\n").into()
        })
    };
    let is_utf16 = bytes.starts_with(&[0xff, 0xfe]);
    let last_nul = bytes.iter().rposition(|byte| *byte == 0).filter(|_| is_utf16);
    match last_nul.map(|at| bytes.split_at(at + 1)) {
        Some((utf16, added)) if added.contains(&b':') => {
            (text_of_part(utf16) + text_of_part(added)).into()
        }
        _ => text_of_part(bytes).into(),
    }
}

/// Where files were joined, a byte-order mark after a whole entry starts a new one. Elsewhere it
/// means nothing: an editor hides it, so a `#` may have been typed before it.
fn entries_in(line: &str) -> Vec<String> {
    let is_whole =
        |text: &str| text.split(':').nth(1).is_some_and(|it| Hash::parse(it.trim()).is_ok());
    let mut entries = Vec::<String>::new();
    for part in line.split(BYTE_ORDER_MARK) {
        match entries.last_mut() {
            Some(last) if last.trim_start().starts_with('#') || !is_whole(last) => *last += part,
            _ => entries.push(part.to_owned()),
        }
    }
    entries
}

/// The name of an entry that has run into `field`, where it is clear how the earlier entry ended.
fn name_that_ran_into(field: &str) -> Option<&str> {
    let after_time = field.split_once('Z').filter(|(seconds, _)| seconds.parse::<f64>().is_ok());
    after_time.map(|(_, name)| name).or_else(|| hash::rest_after_one(field))
}

impl Reader<'_> {
    fn warning(&self, line: u32, message: String) -> Diagnostic {
        Diagnostic::warning(self.file.display().to_string(), message)
            .at(Position { line, column: 1 })
    }

    fn warn(&mut self, line: u32, message: String) {
        self.mistakes.push(self.warning(line, message));
    }

    fn read_entry(&mut self, line: u32, text: &str) {
        let text = text.trim();
        if text.is_empty() || text.starts_with('#') {
            return self.check_comment(line, text);
        }
        // Verdaccio adds a third field.
        let fields: Vec<_> = text.split(':').map(str::trim).collect();
        let run_on = fields[1..].windows(2).filter(|pair| starts_like_one(pair[1]));
        let run_on: Vec<_> = run_on.map(|pair| pair[0]).collect();
        let is_joined = !run_on.is_empty();
        for field in run_on {
            match name_that_ran_into(field) {
                Some(name) => self.add(line, name.trim(), None),
                None => self.run_on.push((line, field.to_owned())),
            }
        }

        let hash = match fields[..] {
            _ if text.contains('\0') => {
                Err("it has NUL bytes, as UTF-16 does; save the whole file as UTF-8")
            }
            [] | [_] | ["", ..] => Err("it is not `NAME:HASH`; write it with `htpasswd -B`"),
            [name, ..] if name.contains(char::REPLACEMENT_CHARACTER) => {
                Err("its name is not UTF-8; save the file as UTF-8")
            }
            [_, hash, ..] => {
                Hash::parse(hash.split_once(" #").map_or(hash, |(it, _)| it.trim_end()))
            }
        };
        match &hash {
            _ if is_joined => {
                let fate = if hash.is_ok() { "the second is skipped" } else { "both are skipped" };
                let message = format!(
                    "two entries have run together on this line, and {fate}; put a line end between them"
                );
                self.warn(line, message);
            }
            Err(cause) => self.warn(line, format!("this line is skipped: {cause}")),
            Ok(_) => {}
        }
        if let Some(scheme) = hash.as_ref().ok().and_then(Hash::weakness) {
            let message = format!(
                "this hash is {scheme}, which is weak; it works, but set the password again with `htpasswd -B`"
            );
            self.weak.push(self.warning(line, message));
        }
        if fields.len() > 1 {
            let name = fields[0].replace('\0', "");
            self.add(line, name.trim_matches(char::REPLACEMENT_CHARACTER), hash.ok());
        }
    }

    /// An entry that is added to a file with no final line end lands in its last comment.
    fn check_comment(&mut self, line: u32, text: &str) {
        let fields: Vec<_> = text.trim_start_matches('#').split(':').map(str::trim).collect();
        let hashes = fields.iter().filter(|field| starts_like_one(field)).count();
        if hashes > 1 || (hashes == 1 && fields[0].contains(' ')) {
            let message = "this comment holds an entry, which is skipped; if it has run into the comment, put a line end before it";
            self.warn(line, message.to_owned());
        }
    }

    /// Adds a user. Two different entries lock the user out, since the second may be a password
    /// change.
    fn add(&mut self, line: u32, name: &str, hash: Option<Hash>) {
        let Some((first_line, first)) = self.users.get_mut(name) else {
            self.users.insert(name.to_owned(), (line, hash));
            return;
        };
        if *first != hash {
            *first = None;
            let message = format!(
                "this user has a different entry on line {first_line}, and cannot sign in until only one is left"
            );
            self.warn(line, message);
        }
    }

    /// Locks out users whose entry ran into another. It picks the longest name that the text ends
    /// with.
    fn shut_out_run_on_users(&mut self) {
        for (line, text) in std::mem::take(&mut self.run_on) {
            let endings = text.char_indices().map(|(at, _)| &text[at..]);
            let mut endings = endings.filter(|name| name.len() <= MAX_NAME_BYTES);
            if let Some(name) = endings.find(|name| self.users.contains_key(*name)) {
                self.add(line, name, None);
            }
        }
    }
}
