//! Reads users and roles from a YAML tree, and reports anything that looks like a mistake.

mod bans;
mod bundle;
mod document;
mod early;
mod excerpt;
mod fields;
mod keywords;
mod mapping;
mod permissions;
mod references;
mod report;
mod rewritten;
mod spellings;

pub(crate) use bans::file_holds_ban;
pub(crate) use bundle::read_bundle;
pub(crate) use document::{DROPPED_FIELDS, Document, Mention, Read, read_document};
pub(crate) use early::Known;
pub(crate) use keywords::BASIC_ALIAS;
pub(crate) use mapping::Pair;
pub(crate) use references::{RoleChecker, check_default_role};
pub(crate) use report::{MAX_DIAGNOSTICS, Report, read_file};
pub(crate) use spellings::{Spellings, doubt_about, two_spellings};
