//! Decides from a file's name whether to read it, skip it, or skip it with a warning.

use std::{ffi::OsStr, path::Path};

use smol_str::format_smolstr;

use crate::{
    source::follow::{Key, key::SECTIONS},
    text::nearest,
};

pub(crate) const NOT_A_SECTION: &str = "this folder is not read";
pub(crate) const SKIPPED: &str =
    "this file is not read, as its name does not end in `.yaml` or `.yml`";

/// Editors, `patch`, file managers and Artipie's own storage leave these.
const LEFTOVER_ENDINGS: [&str; 15] = [
    "~",
    "#",
    ".bak",
    ".backup",
    ".old",
    ".orig",
    ".save",
    ".swp",
    ".swo",
    ".swx",
    ".tmp",
    ".lock",
    "___",
    ".md",
    ".kate-swp",
];
const LEFTOVER_NAMES: [&str; 7] =
    ["4913", "thumbs.db", "desktop.ini", "codeowners", "owners", "readme", "readme.txt"];

pub(crate) fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

pub(crate) fn is_yaml(name: &OsStr) -> bool {
    Path::new(name)
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"))
}

/// A file that is not read, though someone may think that it is.
pub(crate) fn is_skipped(name: &OsStr) -> bool {
    if is_yaml(name) || is_hidden(name) {
        return false;
    }
    let name = name.to_string_lossy().to_lowercase();
    !LEFTOVER_NAMES.contains(&name.as_str())
        && !LEFTOVER_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// The section that an entry of the root was likely meant to be.
pub(crate) fn misspelt_section(name: &OsStr) -> Option<&'static str> {
    let name = name.to_str().filter(|name| !SECTIONS.contains(name) && !name.starts_with('.'))?;
    nearest(name.trim(), SECTIONS)
}

pub(super) fn key_in(folder: &str, name: &OsStr) -> Key {
    format_smolstr!("{folder}/{}", name.to_string_lossy())
}
