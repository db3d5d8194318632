//! Tells whether something has been read before.

use sha2::{Digest as _, Sha256};

/// Half of a SHA-256, to save memory: there is one for every user and role.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Digest([u8; 16]);

impl Digest {
    pub(super) fn of(bytes: &[u8]) -> Self {
        let whole = Sha256::digest(bytes);
        Self(std::array::from_fn(|at| whole[at]))
    }
}
