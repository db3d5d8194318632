//! The server's CPU seconds for every page of a listing that it has not been asked for before.

use serde_json::json;

use super::SCALES;
use crate::{
    Result,
    client::grpc::Connection,
    listings::Listing,
    rounds::{medians_in_turns, up_to},
    shapes::{self, Policy, numbered},
};

const ROUNDS: usize = 7;
const USERS: usize = 10_000;
const ROLES: usize = 20;
const GRANTS_OF_A_ROLE: usize = 1000;

pub async fn subjects() -> Result<[f64; 2]> {
    let shape =
        |scale| (Policy::open_to_all(USERS * scale), numbered("user", 0..USERS * scale).collect());
    measure(shape, Listing::ReadersOf).await
}

pub async fn permissions() -> Result<[f64; 2]> {
    let shape = |scale| {
        let roles = shapes::roles("role", ROLES * scale, GRANTS_OF_A_ROLE, &["read"]);
        let holder = json!({ "roles": roles.keys().collect::<Vec<_>>() });
        let mut users = shapes::crowd(1, &[]);
        users.extend(fresh_names().map(|name| (name, holder.clone())));
        (Policy { users, roles }, numbered("repo", 0..ROLES * GRANTS_OF_A_ROLE * scale).collect())
    };
    measure(shape, Listing::RepositoriesOf).await
}

/// One for each round, so that no round finds the last one's listing in a cache.
fn fresh_names() -> impl Iterator<Item = String> {
    numbered("fresh", 0..ROUNDS)
}

/// `shape` gives the policy at a scale, and the names that a listing must have.
async fn measure(
    shape: impl Fn(usize) -> (Policy, Vec<String>),
    listing: fn(String) -> Listing,
) -> Result<[f64; 2]> {
    let (dir, mut cases) = (tempfile::tempdir()?, Vec::new());
    for scale in SCALES {
        let ((policy, expected), file) = (shape(scale), dir.path().join(format!("{scale}.yaml")));
        policy.write_bundle(&file)?;
        cases.push((shapes::serve(&file).await?, expected, fresh_names()));
    }
    medians_in_turns(up_to(ROUNDS), async |at| {
        let (server, expected, names) = &mut cases[at];
        let listing = listing(names.next().ok_or("there are more rounds than names")?);
        let mut connection = Connection::open(&server.address).await?;
        let cpu_before = server.cpu_seconds_once_idle().await?;
        if listing.all_pages(&mut connection).await? != *expected {
            return Err("wrong listing".into());
        }
        Ok(server.cpu_seconds_once_idle().await? - cpu_before)
    })
    .await
}
