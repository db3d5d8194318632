//! Policies that grow in one direction, and how they are served.

use std::{fs, path::Path};

use serde_json::{Map, Value, json};

use crate::{
    Result,
    client::Call,
    pdp,
    process::{Process, free_address},
    workload::Ask,
};

pub const KIND: &str = "adapter_basic_permissions";

/// The role that every user of a crowd lists.
pub const COMMON_ROLE: &str = "everyone";

pub type Documents = Map<String, Value>;

pub struct Policy {
    pub users: Documents,
    pub roles: Documents,
}

/// Such names sort as their numbers do.
pub fn name(prefix: &str, number: usize) -> String {
    format!("{prefix}_{number:06}")
}

pub fn numbered(prefix: &str, numbers: std::ops::Range<usize>) -> impl Iterator<Item = String> {
    numbers.map(move |number| name(prefix, number))
}

/// A user or a role.
pub fn granting(actions: &[&str], repositories: impl IntoIterator<Item = String>) -> Value {
    let grants: Documents = repositories.into_iter().map(|name| (name, json!(actions))).collect();
    json!({ "permissions": { KIND: grants } })
}

/// Users who each may read a repository of their own, and list `roles`.
pub fn crowd(size: usize, roles: &[&str]) -> Documents {
    let user = |(name, repository)| {
        let mut document = granting(&["read"], [repository]);
        document["roles"] = json!(roles);
        (name, document)
    };
    numbered("user", 0..size).zip(numbered("own", 0..size)).map(user).collect()
}

/// Roles that each grant `actions` on repositories that no other role names.
pub fn roles(prefix: &str, count: usize, grants_each: usize, actions: &[&str]) -> Documents {
    let role = |(at, name)| {
        (name, granting(actions, numbered("repo", at * grants_each..(at + 1) * grants_each)))
    };
    numbered(prefix, 0..count).enumerate().map(role).collect()
}

impl Policy {
    /// A crowd that may read every repository, through its common role.
    pub fn open_to_all(users: usize) -> Self {
        let role = (COMMON_ROLE.into(), granting(&["read"], ["*".into()]));
        Self { users: crowd(users, &[COMMON_ROLE]), roles: Documents::from_iter([role]) }
    }

    pub fn write_bundle(self, file: &Path) -> Result<()> {
        let sections = [("users".into(), self.users.into()), ("roles".into(), self.roles.into())];
        Ok(fs::write(file, serde_yaml::to_string(&Documents::from_iter(sections))?)?)
    }

    pub fn write_folder(&self, folder: &Path) -> Result<()> {
        for (section, documents) in [("users", &self.users), ("roles", &self.roles)] {
            fs::create_dir_all(folder.join(section))?;
            for (name, document) in documents {
                fs::write(
                    folder.join(format!("{section}/{name}.yaml")),
                    serde_yaml::to_string(document)?,
                )?;
            }
        }
        Ok(())
    }
}

/// Whether `user` may read `repository`.
pub fn may_read(user: &str, repository: &str, is_allowed: bool) -> Call {
    let (user, repository) = (user.into(), repository.into());
    pdp::authorize(&Ask {
        user,
        kind: KIND,
        repository,
        image: "".into(),
        action: "read",
        is_allowed,
    })
}

/// For a policy with a crowd in it. It does not rescan, which would count as CPU time.
pub async fn serve(policy: &Path) -> Result<Process> {
    let (address, probe) = (free_address()?, may_read("user_000000", "own_000000", true));
    let mut command = pdp::serve_command(policy, &address)?;
    Process::start(command.args(["--rescan-interval", "1h"]), &address, &probe).await
}
