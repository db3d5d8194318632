//! From text to a tree that keeps every scalar as typed, with its position.

mod dialect;
mod lookahead;
mod node;
mod outline;
mod syntax_errors;
mod tree;

pub(crate) use dialect::{parse, parse_taking};
pub(crate) use node::{Node, Value};
pub(crate) use outline::{Form, WrittenBan, written_bans};
pub(crate) use tree::Take;

use super::{Malformed, Position};
pub(crate) use crate::text::PASSWORD_KEYS;

pub(crate) const TRUE_WORDS: [&str; 4] = ["true", "yes", "on", "1"];
pub(crate) const FALSE_WORDS: [&str; 4] = ["false", "no", "off", "0"];
