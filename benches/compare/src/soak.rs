//! Ten minutes of load, with ten reloads a second and connections that keep being replaced.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{task::JoinSet, time::sleep};

use crate::{
    Result,
    client::{Calls, Connection},
    pdp::Pdp,
    workload::{Shape, Workload},
};

const MINUTES: u32 = 10;
const CLIENTS: usize = 32;

/// Half of the clients hang up after this many calls; the server retires the other connections.
const CALLS_BEFORE_HANGING_UP: usize = 500;

#[derive(Debug, Default)]
struct Tally {
    calls: u64,
    connections: u64,
    /// Met by a GOAWAY before the server had taken them, as gRPC libraries resend.
    resent: u64,
    errors: u64,
}

pub async fn run() -> Result<()> {
    let pdp = Pdp::new(&Workload::new(Shape::Standard))?;
    let server = pdp.start(&["--max-connection-age", "5s", "--decision-log", "/dev/null"]).await?;
    let (end, mut clients) = (Instant::now() + MINUTES * Duration::from_secs(60), JoinSet::new());
    let flipping = tokio::spawn(pdp.switch.clone().keep_flipping());
    for number in 0..CLIENTS {
        let calls_per_connection =
            if number % 2 == 0 { CALLS_BEFORE_HANGING_UP } else { usize::MAX };
        clients.spawn(client(
            server.address.clone(),
            Arc::clone(&pdp.singles),
            calls_per_connection,
            end,
        ));
    }
    for minute in 1..=MINUTES {
        sleep(Duration::from_secs(60)).await;
        println!("minute {minute}: {:.1} MiB resident", server.resident_mebibytes()?);
    }
    flipping.abort();
    let tallies = clients.join_all().await.into_iter().collect::<Result<Vec<_>>>()?;
    let total = |count: fn(&Tally) -> u64| tallies.iter().map(count).sum::<u64>();
    let errors = total(|tally| tally.errors);
    println!(
        "{} calls on {} connections; {} resent after a GOAWAY; {errors} failed or wrong",
        total(|tally| tally.calls),
        total(|tally| tally.connections),
        total(|tally| tally.resent)
    );
    if errors == 0 { Ok(()) } else { Err("calls failed".into()) }
}

async fn client(
    address: String,
    calls: Calls,
    calls_per_connection: usize,
    end: Instant,
) -> Result<Tally> {
    let (mut tally, mut next) = (Tally::default(), fastrand::usize(..calls.len()));
    while Instant::now() < end {
        let mut connection = Connection::open(&address, &calls[0]).await?;
        tally.connections += 1;
        for _ in (0..calls_per_connection).take_while(|_| Instant::now() < end) {
            if let Err(error) = connection.check(&calls[next % calls.len()]).await {
                let is_retired = error.downcast_ref::<h2::Error>().is_some_and(|error| {
                    error.is_go_away() && error.reason() == Some(h2::Reason::NO_ERROR)
                });
                *if is_retired { &mut tally.resent } else { &mut tally.errors } += 1;
                break;
            }
            (tally.calls, next) = (tally.calls + 1, next + 1);
        }
    }
    Ok(tally)
}
