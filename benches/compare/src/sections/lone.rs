//! One call in flight, so that each wakes the server.

use std::time::Instant;

use crate::{
    Result,
    client::{Call, Connection},
    constant,
    fixtures::Fixtures,
    process::Process,
    report::{Ratio, print_head, print_row},
    rounds::Samples,
};

/// Rounds are many and short, so that a pause of the host spoils few of them.
const ROUNDS: usize = 75;
const CERBOS_ROUNDS: usize = 7;
const CALLS_IN_A_ROUND: usize = 1000;
const CALLS_TO_WARM_UP: usize = 50;

struct Contender<'a> {
    server: Process,
    calls: std::iter::Cycle<std::slice::Iter<'a, Call>>,
    calls_per_cpu_second: Samples,
    median: Samples,
    p99: Samples,
}

impl<'a> Contender<'a> {
    fn new(server: Process, calls: &'a [Call]) -> Self {
        let (calls_per_cpu_second, median, p99) = Default::default();
        Self { server, calls: calls.iter().cycle(), calls_per_cpu_second, median, p99 }
    }

    async fn take_turn(&mut self) -> Result<()> {
        let first = self.calls.next().ok_or("there are no calls")?;
        let mut connection = Connection::open(&self.server.address, first).await?;
        for call in self.calls.by_ref().take(CALLS_TO_WARM_UP) {
            connection.check(call).await?;
        }
        let (cpu_before, mut times) =
            (self.server.cpu_seconds()?, Vec::with_capacity(CALLS_IN_A_ROUND));
        for call in self.calls.by_ref().take(CALLS_IN_A_ROUND) {
            let began = Instant::now();
            connection.check(call).await?;
            times.push(began.elapsed());
        }
        let cpu_seconds = self.server.cpu_seconds()? - cpu_before;
        let mut microseconds = Samples::default();
        times.iter().for_each(|time| microseconds.push(time.as_secs_f64() * 1e6));
        self.calls_per_cpu_second.push(CALLS_IN_A_ROUND as f64 / cpu_seconds);
        self.median.push(microseconds.median());
        self.p99.push(microseconds.percentile(99));
        Ok(())
    }
}

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let (pdp, peer) = (fixtures.standard()?, fixtures.cerbos()?);
    let allowed = constant::all_allowed(&pdp.singles);
    let mut contenders = vec![Contender::new(pdp.start(&[]).await?, &pdp.singles)];
    for server in constant::start_both(constant::AUTHORIZE, &allowed[0]).await? {
        contenders.push(Contender::new(server, &allowed));
    }
    for _ in 0..ROUNDS {
        for contender in &mut contenders {
            contender.take_turn().await?;
        }
    }
    // Apart from the others, as its garbage collector would run into the next one's turn.
    let mut cerbos = Contender::new(peer.start().await?, &peer.singles);
    for _ in 0..CERBOS_ROUNDS {
        cerbos.take_turn().await?;
    }
    contenders.push(cerbos);

    print_head(&["One call in flight", "Standard", "Cerbos", "Constant answer"]);
    let row =
        |name, samples: for<'c> fn(&'c Contender<'_>) -> &'c Samples, best: fn(f64, f64) -> f64| {
            let [ours, one_flavour, other_flavour, cerbos] =
                std::array::from_fn(|at| samples(&contenders[at]).median());
            let constant = best(one_flavour, other_flavour);
            print_row(name, &[ours, cerbos, constant]);
            ours / constant
        };
    row("Calls per CPU-second", |it| &it.calls_per_cpu_second, f64::max);
    let median = row("Median latency, µs", |it| &it.median, f64::min);
    let p99 = row("p99 latency, µs", |it| &it.p99, f64::min);
    Ok(vec![
        Ratio::at_most(1.1, "Median of a lone call, to the constant-answer server's", median),
        Ratio::at_most(1.1, "p99 of a lone call, to the constant-answer server's", p99),
    ])
}
