//! The words that the format itself uses as keys.

use crate::{
    format::yaml::PASSWORD_KEYS,
    policy::{ALL_PERMISSION, PermissionType},
};

pub(super) const USER_FIELDS: [&str; 6] =
    ["enabled", "roles", "permissions", "type", "pass", "email"];
pub(super) const ROLE_FIELDS: [&str; 2] = ["enabled", "permissions"];

/// Artipie's manual uses this name in its first example.
pub(crate) const BASIC_ALIAS: &str = "artipie_basic_permission";

pub(super) fn is_extension(key: &str) -> bool {
    key.starts_with("x-") || key.starts_with("X-")
}

/// Whether a key is a word of the format, and so not a name.
pub(super) fn is_keyword(key: &str) -> bool {
    let words = USER_FIELDS.into_iter().chain(PASSWORD_KEYS).chain(PermissionType::names());
    words.chain([ALL_PERMISSION, BASIC_ALIAS, "<<"]).any(|word| key.eq_ignore_ascii_case(word))
        || is_extension(key)
}
