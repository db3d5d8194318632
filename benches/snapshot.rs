//! What a decision and a compilation cost, in process.

mod workload;

use std::{error::Error, hint::black_box};

use artifact_pdp::policy::Snapshot;
use criterion::Criterion;
use workload::{Shape, Workload};

fn main() -> Result<(), Box<dyn Error>> {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for (name, shape) in
        [("standard", Shape::Standard), ("ten_times", Shape::TenTimes), ("mixed", Shape::Mixed)]
    {
        let workload = Workload::new(shape);
        let policy = workload.policy()?;
        let snapshot = Snapshot::new(policy.clone());
        let asks = workload.single_asks();
        assert!(asks.iter().all(|ask| ask.decide(&snapshot) == ask.is_allowed));

        let mut next = asks.iter().cycle();
        criterion.bench_function(&format!("decide/{name}"), |bencher| {
            bencher.iter(|| next.next().map(|ask| black_box(ask).decide(&snapshot)))
        });
        criterion.bench_function(&format!("compile/{name}"), |bencher| {
            bencher.iter(|| Snapshot::new(policy.clone()))
        });
    }
    criterion.final_summary();
    Ok(())
}
