//! From bytes to a tree that keeps every scalar as typed, with its position.

mod decode;
mod dialect;
mod node;
mod slips;
mod tree;

pub(crate) use decode::decode;
pub(crate) use dialect::parse;
pub(crate) use node::{Node, Value};

use super::Position;

/// What follows one of these is never shown.
pub(crate) const PASSWORD_KEYS: [&str; 3] = ["pass", "passwd", "password"];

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
