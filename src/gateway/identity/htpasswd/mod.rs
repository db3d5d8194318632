//! A file of users and password hashes.

mod hash;
mod hashers;
mod lines;

use std::{collections::HashMap, path::Path, sync::Arc};

use arc_swap::ArcSwapOption;
use hash::Hash;
pub(crate) use hashers::Hashers;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use crate::{gateway::Refusal, source::Diagnostic};

#[derive(Clone)]
pub(super) struct Htpasswd {
    /// A user whose line cannot be used has no entry.
    users: HashMap<String, Option<Arc<Account>>>,
    /// The same entries, in the file's order.
    entries: Vec<Arc<Account>>,
    /// Random, so that a remembered digest is of no use elsewhere.
    key: [u8; 32],
}

struct Account {
    hash: Hash,
    fingerprint: [u8; 32],
    /// The keyed digest of the password, once it has been verified.
    verified: ArcSwapOption<[u8; 32]>,
}

impl Account {
    fn has_verified(&self, digest: &[u8; 32]) -> bool {
        self.verified.load().as_ref().is_some_and(|known| known.ct_eq(digest).into())
    }
}

impl Htpasswd {
    pub(super) fn empty() -> Result<Self, getrandom::Error> {
        let mut key = [0; 32];
        getrandom::fill(&mut key)?;
        Ok(Self { users: HashMap::new(), entries: Vec::new(), key })
    }

    /// The file's next version. An entry that has not changed stays verified.
    pub(super) fn replaced_by(&self, path: &Path, bytes: &[u8]) -> (Self, Vec<Diagnostic>) {
        let (hashes, warnings) = lines::read(path, bytes);
        let mut next = Self { users: HashMap::new(), entries: Vec::new(), key: self.key };
        for (user, hash) in hashes {
            let entry = hash.map(|hash| match self.entry_of(&user) {
                Some(same) if same.hash == hash => Arc::clone(same),
                _ => Arc::new(Account {
                    fingerprint: hash.fingerprint(),
                    hash,
                    verified: ArcSwapOption::empty(),
                }),
            });
            next.entries.extend(entry.clone());
            next.users.insert(user, entry);
        }
        (next, warnings)
    }

    pub(super) fn names(&self, user: &str) -> bool {
        self.users.contains_key(user)
    }

    /// The fingerprint of the user's hash, if the user can sign in.
    pub(super) fn fingerprint_of(&self, user: &str) -> Option<[u8; 32]> {
        self.entry_of(user).map(|entry| entry.fingerprint)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    fn entry_of(&self, user: &str) -> Option<&Arc<Account>> {
        self.users.get(user)?.as_ref()
    }

    pub(super) fn remembers(&self, user: &str, password: &[u8]) -> bool {
        self.entry_of(user).is_some_and(|entry| entry.has_verified(&self.digest(user, password)))
    }

    /// `converted` is the password in UTF-8, if it was sent in Latin-1. A hash may be of either.
    pub(super) async fn verify(
        &self,
        user: &str,
        password: &[u8],
        converted: Option<&str>,
        hashers: &Hashers,
    ) -> Result<bool, Refusal> {
        let digest = self.digest(user, password);
        let own = self.entry_of(user);
        let is_known = || own.is_some_and(|entry| entry.has_verified(&digest));
        if is_known() {
            return Ok(true);
        }
        // Check an unknown user against a real hash, always the same one, so that timing reveals
        // nothing.
        let [a, b, c, ..] = self.digest(user, b"");
        let lane = u32::from_le_bytes([a, b, c, 0]) as usize;
        let stand_in = || self.entries.get(lane.checked_rem(self.entries.len())?);
        let Some(entry) = own.or_else(stand_in).map(Arc::clone) else { return Ok(false) };
        let mut spellings: Vec<_> =
            converted.map(str::as_bytes).into_iter().chain([password]).map(Vec::from).collect();
        spellings.dedup();
        let is_own = own.is_some();
        let hash = move || {
            let is_right = spellings.iter().any(|password| entry.hash.verify(password) && is_own);
            if is_right {
                entry.verified.store(Some(digest.into()));
            }
            is_right
        };
        hashers.verify(lane, is_known, hash).await
    }

    fn digest(&self, user: &str, password: &[u8]) -> [u8; 32] {
        Sha256::new_with_prefix(self.key)
            .chain_update(user)
            .chain_update(b":")
            .chain_update(password)
            .finalize()
            .into()
    }
}
