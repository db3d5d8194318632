//! The server's CPU seconds for one edit in a folder. On the clock, the wait for events hides them.

use std::fs;

use super::SCALES;
use crate::{
    Result,
    rounds::medians_in_turns,
    shapes::{self, COMMON_ROLE, Documents, Policy, may_read, numbered},
};

const EDITS: usize = 15;
const USERS: usize = 10_000;

/// Each edit grants a repository that another user has.
pub async fn with_missing_role() -> Result<[f64; 2]> {
    let policy =
        |users| Policy { users: shapes::crowd(users, &[COMMON_ROLE]), roles: Documents::new() };
    measure(policy, "own").await
}

pub async fn with_new_names() -> Result<[f64; 2]> {
    measure(|users| Policy { users: shapes::crowd(users, &[]), roles: Documents::new() }, "new")
        .await
}

async fn measure(policy: fn(usize) -> Policy, repository_prefix: &str) -> Result<[f64; 2]> {
    let (dir, mut cases) = (tempfile::tempdir()?, Vec::new());
    for scale in SCALES {
        let folder = dir.path().join(scale.to_string());
        policy(USERS * scale).write_folder(&folder)?;
        // The first name is left out, as the edited user has it already.
        let repositories = numbered(repository_prefix, 1..EDITS + 1);
        cases.push((shapes::serve(&folder).await?, folder, repositories));
    }
    let scratch = dir.path().join("scratch");
    medians_in_turns(0..EDITS, async |at| {
        let (server, folder, repositories) = &mut cases[at];
        let repository = repositories.next().ok_or("there are more edits than names")?;
        server.check(&may_read("user_000000", &repository, false)).await?;
        let document = shapes::granting(&["read"], [repository.clone()]);
        fs::write(&scratch, serde_yaml::to_string(&document)?)?;

        let cpu_before = server.cpu_seconds_once_idle().await?;
        fs::rename(&scratch, folder.join("users/user_000000.yaml"))?;
        let cpu_seconds = server.cpu_seconds_once_idle().await? - cpu_before;
        server.check(&may_read("user_000000", &repository, true)).await?;
        Ok(cpu_seconds)
    })
    .await
}
