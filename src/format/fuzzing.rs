//! The entry point for `cargo fuzz`, which is compiled for nothing else.

use std::path::Path;

use super::{
    Parsed, PolicyFile,
    folder::Folder,
    read::{Known, read_bundle},
    test_file, write,
};
use crate::policy::{Policy, Snapshot};

/// Reads `bytes` as every kind of file. Whatever loads must survive a trip through a bundle.
pub fn read_every_way(bytes: &[u8]) {
    let root = Path::new("policy");
    let mut folder = Folder::default();
    for key in ["users/kim.yaml".into(), "roles/dev.yaml".into()] {
        folder.set(&key, Some(PolicyFile::read(root, &key, Ok(bytes))));
    }
    for parsed in [folder.parsed(root), read_bundle_twice(bytes)] {
        let is_valid = !parsed.diagnostics.has_errors();
        if let Some(policy) = parsed.policy.filter(|_| is_valid) {
            assert_round_trip(policy);
        }
    }
    drop(test_file::parse("tests.yaml", bytes));
}

/// A bundle must read the same with and without the cache of its previous version.
fn read_bundle_twice(bytes: &[u8]) -> Parsed {
    let mut known = Known::default();
    let [first, second] = [(); 2].map(|()| read_bundle("bundle.yaml", bytes, &mut known));
    assert_eq!(
        (&first.policy, &first.diagnostics, &first.bans),
        (&second.policy, &second.diagnostics, &second.bans)
    );
    second
}

fn assert_round_trip(policy: Policy) {
    let again = read_bundle("again.yaml", write::bundle(&policy).as_bytes(), &mut Known::default());
    assert_eq!(again.policy.as_ref(), Some(&policy));
    drop(Snapshot::new(policy));
}
