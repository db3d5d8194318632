//! From bytes to a tree that keeps every scalar as typed, with its position.

mod decode;
mod dialect;
mod node;
mod outline;
mod slips;
mod tree;

pub(crate) use decode::{decode, decode_lossily};
pub(crate) use dialect::parse;
pub(crate) use node::{Node, Value};
pub(crate) use outline::{Form, WrittenBan, written_bans};

use super::Position;
pub(crate) use crate::text::PASSWORD_KEYS;

pub(crate) const TRUE_WORDS: [&str; 4] = ["true", "yes", "on", "1"];
pub(crate) const FALSE_WORDS: [&str; 4] = ["false", "no", "off", "0"];

/// Why a file has no tree. The message never quotes the file, which may hold a password.
#[derive(Debug)]
pub(crate) struct Malformed {
    pub(crate) position: Position,
    pub(crate) message: String,
}

impl Malformed {
    fn new(position: Position, message: impl Into<String>) -> Self {
        Self { position, message: message.into() }
    }
}
