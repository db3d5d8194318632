//! Throughput, whose measurement is the same for every server.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::task::JoinSet;

use crate::{
    Result,
    client::{Calls, Connection},
    process::Process,
};

/// For gRPC. Over HTTP/1.1, each call in flight has its own.
const CONNECTIONS: usize = 4;
pub const CALLS_IN_FLIGHT: usize = 128;
const WARM_UP: Duration = Duration::from_millis(150);
const ROUND: Duration = Duration::from_secs(1);

/// The machine's speed moves by more within a second than close contenders differ.
pub const SHORT_ROUND: Duration = Duration::from_millis(100);

pub async fn decisions_per_cpu_second(server: &Process, calls: &Calls) -> Result<f64> {
    Load::warmed_up(server, calls, CALLS_IN_FLIGHT).await?.per_cpu_second(server, ROUND).await
}

/// Callers who each send a call as soon as their last is answered.
pub struct Load {
    calls: Calls,
    callers: Vec<Caller>,
    /// How many decisions have been answered, warm-up included.
    pub decisions: usize,
}

struct Caller {
    connection: Connection,
    next_call: usize,
}

impl Load {
    pub async fn warmed_up(server: &Process, calls: &Calls, in_flight: usize) -> Result<Self> {
        let mut callers = Vec::new();
        for _ in 0..CONNECTIONS {
            let mut connections = vec![Connection::open(&server.address, &calls[0]).await?];
            while connections.len() < in_flight / CONNECTIONS {
                connections.push(connections[0].another().await?);
            }
            for connection in connections {
                let next_call = callers.len() * calls.len() / in_flight;
                callers.push(Caller { connection, next_call });
            }
        }
        let mut load = Self { calls: Arc::clone(calls), callers, decisions: 0 };
        load.run(WARM_UP).await?;
        Ok(load)
    }

    pub async fn per_cpu_second(&mut self, server: &Process, duration: Duration) -> Result<f64> {
        let cpu_before = server.cpu_seconds()?;
        let decisions = self.run(duration).await?;
        Ok(decisions as f64 / (server.cpu_seconds()? - cpu_before))
    }

    /// Returns the number of decisions.
    pub async fn run(&mut self, duration: Duration) -> Result<usize> {
        let (end, mut tasks) = (Instant::now() + duration, JoinSet::new());
        for mut caller in self.callers.drain(..) {
            let calls = Arc::clone(&self.calls);
            tasks.spawn(async move {
                let mut decisions = 0;
                while Instant::now() < end {
                    let call = &calls[caller.next_call % calls.len()];
                    caller.connection.check(call).await?;
                    decisions += call.expected.len();
                    caller.next_call += 1;
                }
                Result::Ok((caller, decisions))
            });
        }
        let mut total = 0;
        for outcome in tasks.join_all().await {
            let (caller, decisions) = outcome?;
            self.callers.push(caller);
            total += decisions;
        }
        self.decisions += total;
        Ok(total)
    }
}
