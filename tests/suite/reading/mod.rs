mod artipie_manual;
mod bundles;
mod config;
mod diagnostics;
mod folders;
mod forms;
mod limits;
mod passwords;
mod rewritten;
mod schemas;
mod unread_bans;

use crate::support::{Dir, Output};

/// Validates a folder whose only file is `users/kim.yaml`.
fn validate_user(content: impl AsRef<[u8]>, flags: &str) -> Output {
    let dir = Dir::new();
    dir.write("p/users/kim.yaml", content);
    dir.pdp(format!("validate p {flags}").trim_end())
}
