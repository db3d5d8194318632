//! A file of users and bcrypt hashes.

use std::{path::Path, sync::Arc};

use arc_swap::ArcSwapOption;
use bcrypt::HashParts;
use indexmap::IndexMap;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::Hashers;
use crate::{
    format::{Diagnostic, Position, encoding::decode},
    gateway::Refusal,
    source::SourceError,
};

/// `htpasswd` allows no more, which takes seconds already.
const COSTS: std::ops::RangeInclusive<u32> = 4..=17;

pub(super) struct Htpasswd {
    entries: IndexMap<Box<[u8]>, Arc<Entry>>,
    /// Random, so that a remembered digest is of no use elsewhere.
    key: [u8; 32],
}

struct Entry {
    hash: String,
    /// The keyed digest of the password, once it has been verified.
    verified: ArcSwapOption<[u8; 32]>,
}

impl Htpasswd {
    /// A message never quotes a line, which could be a password.
    pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Self, SourceError> {
        let error = |position, cause: &str| {
            Diagnostic::error(path.display().to_string(), cause).at(position)
        };
        let text = decode(bytes)
            .map_err(|fault| SourceError::invalid(vec![error(fault.position, &fault.message)]))?;
        let (mut entries, mut errors) = (IndexMap::new(), Vec::new());
        for (line, text) in (1..).zip(text.lines().map(str::trim)) {
            // Verdaccio adds a third field.
            let mut fields = text.split(':');
            let cause = match (fields.next().unwrap_or_default(), fields.next()) {
                _ if text.is_empty() || text.starts_with('#') => continue,
                ("", _) | (_, None) => "this line is not `NAME:HASH`; write it with `htpasswd -B`",
                (user, _) if user.contains(char::REPLACEMENT_CHARACTER) => {
                    "this name is not UTF-8; save the file as UTF-8"
                }
                (_, Some(hash))
                    if !hash
                        .parse()
                        .is_ok_and(|parts: HashParts| COSTS.contains(&parts.get_cost())) =>
                {
                    "this is not a bcrypt hash with a cost from 4 to 17; set the password again with `htpasswd -B`"
                }
                (user, Some(hash)) => {
                    let entry = Entry { hash: hash.to_owned(), verified: ArcSwapOption::empty() };
                    match entries.insert(user.as_bytes().into(), Arc::new(entry)) {
                        Some(_) => "this user is on an earlier line too; keep one",
                        None => continue,
                    }
                }
            };
            errors.extend((errors.len() < 100).then(|| error(Position { line, column: 1 }, cause)));
        }
        let mut key = [0; 32];
        getrandom::fill(&mut key).map_err(|error| SourceError::new(error.to_string()))?;
        if errors.is_empty() {
            Ok(Self { entries, key })
        } else {
            Err(SourceError::invalid(errors))
        }
    }

    pub(super) fn has(&self, user: &[u8]) -> bool {
        self.entries.contains_key(user)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) async fn verify(
        &self,
        user: &[u8],
        password: &[u8],
        hashers: &Hashers,
    ) -> Result<bool, Refusal> {
        let digest = self.digest(user, password);
        let own = self.entries.get(user);
        let is_known = || {
            own.is_some_and(|entry| {
                entry.verified.load().as_ref().is_some_and(|known| known.ct_eq(&digest).into())
            })
        };
        if is_known() {
            return Ok(true);
        }
        // An unknown user is checked against some real hash, always the same one, to cost the same.
        let [a, b, c, ..] = self.digest(user, b"");
        let lane = u32::from_le_bytes([a, b, c, 0]) as usize;
        let stand_in = || {
            self.entries.get_index(lane.checked_rem(self.entries.len())?).map(|(_, entry)| entry)
        };
        let Some(entry) = own.or_else(stand_in).map(Arc::clone) else { return Ok(false) };
        let (is_own, password) = (own.is_some(), password.to_vec());
        let hash = move || {
            let is_right = bcrypt::verify(password, &entry.hash).unwrap_or(false) && is_own;
            if is_right {
                entry.verified.store(Some(digest.into()));
            }
            is_right
        };
        hashers.verify(lane, is_known, hash).await
    }

    fn digest(&self, user: &[u8], password: &[u8]) -> [u8; 32] {
        Sha256::new_with_prefix(self.key)
            .chain_update(user)
            .chain_update(b":")
            .chain_update(password)
            .finalize()
            .into()
    }
}
