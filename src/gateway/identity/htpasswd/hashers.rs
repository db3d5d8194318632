//! Runs password hashes away from the request threads, a few at a time.

use std::{sync::Arc, thread, time::Duration};

use tokio::{
    sync::{Mutex, Semaphore, oneshot},
    time::timeout,
};

use crate::gateway::Refusal;

/// Attempts for one user name queue in one lane, so that guessing at it cannot crowd out all
/// others.
const LANES: usize = 64;
const LONGEST_WAIT: Duration = Duration::from_secs(3);

const BUSY: Refusal = Refusal::Unavailable("too many passwords are waiting to be checked");

pub(crate) struct Hashers {
    lanes: [Mutex<()>; LANES],
    threads: Arc<Semaphore>,
}

impl Hashers {
    /// A flood of guesses gets at most half of the CPUs that `request_threads` have.
    pub(crate) fn beside(request_threads: usize) -> Self {
        let threads = Semaphore::new((request_threads / 2).max(1)).into();
        Self { lanes: std::array::from_fn(|_| Mutex::new(())), threads }
    }

    /// `is_known` is asked again after the wait: a client opens several connections at once, and
    /// one hash will do for all of them.
    pub(super) async fn verify(
        &self,
        lane: usize,
        is_known: impl Fn() -> bool,
        hash: impl FnOnce() -> bool + Send + 'static,
    ) -> Result<bool, Refusal> {
        let turn = async {
            let lane = self.lanes[lane % LANES].lock().await;
            if is_known() {
                None
            } else {
                Some((lane, Arc::clone(&self.threads).acquire_owned().await))
            }
        };
        let Some((_lane, thread)) = timeout(LONGEST_WAIT, turn).await.map_err(|_| BUSY)? else {
            return Ok(true);
        };
        // The thread holds the permit, so a caller cannot start more hashes by hanging up.
        let (done, outcome) = oneshot::channel();
        let work = move || drop((done.send(hash()), thread));
        thread::Builder::new().name("password".into()).spawn(work).map_err(|_| BUSY)?;
        outcome.await.map_err(|_| BUSY)
    }
}
