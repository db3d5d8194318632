//! From text to a tree that keeps every scalar as typed, with its position.

mod dialect;
mod node;
mod outline;
mod syntax_errors;
mod tree;

pub(crate) use dialect::parse;
pub(crate) use node::{Node, Value};
pub(crate) use outline::{Form, WrittenBan, written_bans};

use super::{Malformed, Position};
pub(crate) use crate::text::PASSWORD_KEYS;

pub(crate) const TRUE_WORDS: [&str; 4] = ["true", "yes", "on", "1"];
pub(crate) const FALSE_WORDS: [&str; 4] = ["false", "no", "off", "0"];
