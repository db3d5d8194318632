//! Which names can be written in a grant. Some cannot: a file reads `\*` as the wildcard.

use foldhash::HashMap;

use crate::{
    format::{
        read::{Known, read_bundle},
        write,
    },
    policy::{Grants, Name, PermissionType, Policy, Role, Target, WILDCARD},
};

#[derive(Default)]
pub(super) struct WritableNames(HashMap<Name, bool>);

impl WritableNames {
    /// The narrowest target that a file can hold and that includes this one.
    pub(super) fn narrowest(&mut self, target: &Target) -> Target {
        let mut written = |name: &Name| {
            let is_writable =
                name.is_empty() || *self.0.entry(name.clone()).or_insert_with(|| reads_back(name));
            if is_writable { name.clone() } else { WILDCARD.into() }
        };
        Target {
            kind: target.kind,
            repository: written(&target.repository),
            image: written(&target.image),
        }
    }
}

/// Asks the reader itself, so that its rules are not written twice.
fn reads_back(name: &str) -> bool {
    let kind = PermissionType::DockerRepository;
    let entry = (Target::new(kind, name, name), kind.every_action());
    let mut policy = Policy::new();
    policy.set_role("role", Role::new().with_grants(Grants::from_entries(false, vec![entry])));
    read_bundle("", write::bundle(&policy).as_bytes(), &mut Known::default()).policy == Some(policy)
}
