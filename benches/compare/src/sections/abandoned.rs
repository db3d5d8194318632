//! What costly listings cost once their callers have given up.

use std::time::{Duration, Instant};

use tokio::{task::JoinSet, time};
use tonic::Code;

use crate::{
    Result,
    client::grpc::{Connection, refusal},
    listings::Listing,
    process::Process,
    report::{Ratio, print_head, print_row},
    rounds::{Samples, up_to},
    shapes::{self, Policy, name, numbered},
};

const ROUNDS: usize = 5;
const USERS: usize = 100_000;
const CALLS: usize = 200;
const ONE_MILLISECOND: &str = "1m";

/// Callers stay long enough for the server to take every call. A reset at once would test HTTP/2.
const STAY: Duration = Duration::from_millis(100);
const PATIENCE: Duration = Duration::from_secs(60);

pub async fn run() -> Result<Vec<Ratio>> {
    let dir = tempfile::tempdir()?;
    let file = dir.path().join("policy.yaml");
    Policy::open_to_all(USERS).write_bundle(&file)?;
    let server = shapes::serve(&file).await?;
    let mut questions = numbered("repo", 0..ROUNDS * (CALLS + 1)).map(Listing::ReadersOf);
    let [mut one_call, mut idle_wait, mut in_all, mut after_leaving, mut wait]: [Samples; 5] =
        Default::default();
    for round in up_to(ROUNDS) {
        let question = questions.next().ok_or("there are more rounds than questions")?;
        one_call.push(cpu_seconds_for_first_page(&server, &question).await?);
        idle_wait.push(seconds_for_small_listing(&server, 2 * round).await?);

        let cpu_before = server.cpu_seconds_once_idle().await?;
        abandon(&server, questions.by_ref().take(CALLS)).await?;
        let cpu_at_leaving = server.cpu_seconds()?;
        wait.push(seconds_for_small_listing(&server, 2 * round + 1).await?);
        let cpu_at_rest = server.cpu_seconds_once_idle().await?;
        in_all.push(cpu_at_rest - cpu_before);
        after_leaving.push(cpu_at_rest - cpu_at_leaving);
    }

    print_head(&["200 abandoned listings of 100,000 users", "ms"]);
    for (name, seconds) in [
        ("CPU time in all", in_all),
        ("CPU time after the callers have gone", after_leaving),
        ("CPU time of one such call that is answered", one_call),
        ("A small listing, just after they have gone", wait),
        ("A small listing, on an idle server", idle_wait),
    ] {
        print_row(name, &[seconds.median() * 1e3]);
    }
    Ok(Vec::new())
}

async fn cpu_seconds_for_first_page(server: &Process, listing: &Listing) -> Result<f64> {
    let mut connection = Connection::open(&server.address).await?;
    let cpu_before = server.cpu_seconds_once_idle().await?;
    let names = listing.page(&mut connection, String::new()).await?.names;
    if names.is_empty() || !numbered("user", 0..names.len()).eq(names) {
        return Err("wrong listing".into());
    }
    Ok(server.cpu_seconds_once_idle().await? - cpu_before)
}

async fn abandon(server: &Process, listings: impl Iterator<Item = Listing>) -> Result<()> {
    let (connection, mut callers) = (Connection::open(&server.address).await?, JoinSet::new());
    for listing in listings {
        let request = listing.request(String::new()).with_timeout(ONE_MILLISECOND);
        let mut connection = connection.clone();
        callers.spawn(async move { time::timeout(STAY, connection.call(&request)).await });
    }
    for outcome in callers.join_all().await.into_iter().flatten() {
        // tonic reports a timeout as CANCELLED.
        if !matches!(
            refusal(&outcome),
            Some(Code::Unavailable | Code::DeadlineExceeded | Code::Cancelled)
        ) {
            outcome?;
        }
    }
    Ok(())
}

/// Until its right answer, however often it is told to try again.
async fn seconds_for_small_listing(server: &Process, user: usize) -> Result<f64> {
    let (began, listing) = (Instant::now(), Listing::RepositoriesOf(name("user", user)));
    let mut connection = Connection::open(&server.address).await?;
    let mut outcome = listing.all_pages(&mut connection).await;
    while refusal(&outcome) == Some(Code::Unavailable) && began.elapsed() < PATIENCE {
        time::sleep(Duration::from_millis(1)).await;
        outcome = listing.all_pages(&mut connection).await;
    }
    if outcome? != ["*", &name("own", user)] {
        return Err("wrong listing".into());
    }
    Ok(began.elapsed().as_secs_f64())
}
