//! One single-threaded runtime for each CPU. A connection stays on one, so a call never moves
//! between threads. Such moves cost tokio's work-stealing runtime over a third of its throughput.

use std::{future, io, thread};

use tokio::runtime::{Builder, Handle, Runtime};

/// For listings and large batches. More would only compete with the workers.
const SLOW_WORK_THREADS: usize = 2;

pub(crate) fn runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().max_blocking_threads(SLOW_WORK_THREADS).build()
}

/// The current runtime, and `count - 1` more that run until the process ends.
pub(crate) fn start(count: usize) -> io::Result<Vec<Handle>> {
    let mut workers = vec![Handle::current()];
    for number in 1..count {
        let runtime = runtime()?;
        workers.push(runtime.handle().clone());
        thread::Builder::new()
            .name(format!("worker-{number}"))
            .spawn(move || runtime.block_on(future::pending::<()>()))?;
    }
    Ok(workers)
}
