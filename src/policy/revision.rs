//! The digest of a policy's normal form: a hash of bucket hashes, so an edit rehashes one bucket.

use sha2::{Digest, Sha256};

use super::{
    Grants, Policy, State,
    catalog::{BUCKETS, Bucket},
};
use crate::text::hex;

/// Only 128 bits, since every reply carries the revision.
const REVISION_BYTES: usize = 16;

type BucketDigest = [u8; 32];

const EMPTY_BUCKET: BucketDigest = [0; 32];

#[derive(Clone, Debug)]
pub(super) struct Digests {
    users: Vec<BucketDigest>,
    roles: Vec<BucketDigest>,
}

impl Digests {
    pub(super) fn of_empty_policy() -> Self {
        Self { users: vec![EMPTY_BUCKET; BUCKETS], roles: vec![EMPTY_BUCKET; BUCKETS] }
    }

    pub(super) fn update(&mut self, old: &Policy, new: &Policy) {
        for (at, bucket) in new.users.changed_buckets(&old.users) {
            self.users[at] = digest(bucket, |form, user| {
                form.document(user.state, &user.grants);
                form.count(user.roles.len());
                user.roles.iter().for_each(|role| form.text(role));
            });
        }
        for (at, bucket) in new.roles.changed_buckets(&old.roles) {
            self.roles[at] = digest(bucket, |form, role| form.document(role.state, &role.grants));
        }
    }

    pub(super) fn revision(&self) -> String {
        let digest = Sha256::new()
            .chain_update(self.users.as_flattened())
            .chain_update(self.roles.as_flattened())
            .finalize();
        hex(&digest[..REVISION_BYTES])
    }
}

fn digest<D>(bucket: &Bucket<D>, write: impl Fn(&mut NormalForm, &D)) -> BucketDigest {
    if bucket.is_empty() {
        return EMPTY_BUCKET;
    }
    let mut form = NormalForm(Sha256::new());
    for (name, document) in bucket {
        form.text(name);
        write(&mut form, document);
    }
    form.0.finalize().into()
}

/// Every text and list is prefixed with its length, so different policies never encode alike.
struct NormalForm(Sha256);

impl NormalForm {
    fn count(&mut self, count: usize) {
        self.0.update((count as u64).to_le_bytes());
    }

    fn text(&mut self, text: &str) {
        self.count(text.len());
        self.0.update(text);
    }

    fn document(&mut self, state: State, grants: &Grants) {
        self.0.update([state as u8, u8::from(grants.has_all_permission())]);
        self.count(grants.entries().len());
        for (target, actions) in grants.entries() {
            self.text(target.kind.name());
            self.text(&target.repository);
            self.text(&target.image);
            self.0.update([actions.mask()]);
        }
    }
}
