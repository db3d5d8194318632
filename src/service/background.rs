//! Runs slow work away from the threads that answer single decisions, while its caller waits.

use std::{sync::Arc, time::Duration};

use tokio::{sync::Semaphore, task, time};
use tokio_util::sync::CancellationToken;

use super::Error;

/// Even with one CPU, a single long listing should not hold up all the others.
const MIN_RUNNING: usize = 2;

/// A call takes one place in the queue for each this many bytes, so that memory is bounded too.
const BYTES_PER_PLACE: usize = 512 << 10;

/// The most quick calls that may pause at once. Each holds up to about 2 MiB meanwhile.
const MAX_PAUSED: usize = 16;

/// What the queue needs to know of a call.
#[derive(Clone, Copy)]
pub(crate) struct SlowCall {
    /// How long its caller will wait.
    pub(crate) timeout: Option<Duration>,
    /// What it holds in memory meanwhile.
    pub(crate) bytes: usize,
}

pub(crate) struct Background {
    /// For the calls that are running or waiting.
    places: Semaphore,
    place_count: usize,
    /// One permit for each running call. Queued calls wait for a permit, so dropping a call removes
    /// it from the queue.
    turns: Arc<Semaphore>,
    /// One for each quick call that has paused.
    pauses: Semaphore,
}

impl Background {
    /// `threads` is how many answer requests.
    pub(crate) fn new(threads: usize, max_queued: usize) -> Self {
        let running = threads.max(MIN_RUNNING);
        let place_count = running + max_queued;
        Self {
            places: Semaphore::new(place_count),
            place_count,
            turns: Semaphore::new(running).into(),
            pauses: Semaphore::new(MAX_PAUSED),
        }
    }

    /// Yields the thread, for a quick call that has turned out slow, unless too many are paused.
    pub(crate) async fn let_others_go_first(&self) {
        if let Ok(_pause) = self.pauses.try_acquire() {
            task::yield_now().await;
        }
    }

    /// The token that `work` gets is cancelled once nobody waits for its result.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        SlowCall { timeout, bytes }: SlowCall,
        work: impl FnOnce(&CancellationToken) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        if timeout == Some(Duration::ZERO) {
            return Err(Error::Expired);
        }
        let places = bytes.div_ceil(BYTES_PER_PLACE).clamp(1, self.place_count);
        let _places = self.places.try_acquire_many(places as u32).map_err(|_| Error::Busy)?;
        let abandoned = CancellationToken::new();
        let _abandon_on_drop = abandoned.clone().drop_guard();
        let answer = async {
            let turn = Arc::clone(&self.turns).acquire_owned().await;
            let running = task::spawn_blocking(move || {
                let _turn = turn;
                if abandoned.is_cancelled() { Err(Error::Expired) } else { work(&abandoned) }
            });
            running.await.map_err(|_| Error::Internal)?
        };
        time::timeout(timeout.unwrap_or(Duration::MAX), answer).await.map_err(|_| Error::Expired)?
    }
}

#[cfg(test)]
mod tests {
    use std::{
        sync::atomic::{AtomicUsize, Ordering},
        thread,
    };

    use tokio::{sync::mpsc, task::JoinSet};

    use super::*;

    /// Takes every turn with work that ends only when it is abandoned.
    async fn occupy(background: &Arc<Background>) -> JoinSet<Result<(), Error>> {
        let ((started, mut starts), mut calls) = (mpsc::unbounded_channel(), JoinSet::new());
        for _ in 0..MIN_RUNNING {
            let (background, started) = (Arc::clone(background), started.clone());
            let work = move |abandoned: &CancellationToken| {
                started.send(()).unwrap();
                while !abandoned.is_cancelled() {
                    thread::yield_now();
                }
                Ok(())
            };
            calls.spawn(
                async move { background.run(SlowCall { timeout: None, bytes: 0 }, work).await },
            );
            starts.recv().await;
        }
        calls
    }

    #[tokio::test]
    async fn calls_that_expire_or_are_dropped_never_run_and_the_excess_is_refused() {
        let (background, runs) = (Arc::new(Background::new(1, 3)), Arc::new(AtomicUsize::new(0)));
        let call = |timeout| {
            let (background, runs) = (Arc::clone(&background), Arc::clone(&runs));
            let work = move |_: &CancellationToken| Ok(runs.fetch_add(1, Ordering::Relaxed));
            async move { background.run(SlowCall { timeout, bytes: 0 }, work).await }
        };
        assert!(matches!(call(Some(Duration::ZERO)).await, Err(Error::Expired)));
        let mut running = occupy(&background).await;
        for _ in 0..10 {
            assert!(matches!(call(Some(Duration::from_millis(1))).await, Err(Error::Expired)));
        }

        let large = SlowCall { timeout: None, bytes: 3 * BYTES_PER_PLACE + 1 };
        assert!(matches!(background.run(large, |_| Ok(())).await, Err(Error::Busy)));

        let mut waiting: JoinSet<_> = (0..5).map(|_| call(None)).collect();
        for _ in 0..2 {
            assert!(matches!(waiting.join_next().await, Some(Ok(Err(Error::Busy)))));
        }
        assert_eq!(waiting.len(), 3);
        waiting.shutdown().await;
        running.shutdown().await;
        assert_eq!(call(None).await.unwrap(), 0);
    }
}
