use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    thread::{self, JoinHandle},
    time::Instant,
};

use super::{Client, PATIENCE, Server, eventually, read_lib};

/// Keeps calls in flight from a thread of its own, and fails the test if one goes wrong.
pub struct Load {
    rounds: Arc<AtomicUsize>,
    is_stopped: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Load {
    /// Each user must always get this answer to [`read_lib`].
    pub async fn expecting(server: &Server, answers: &[(&'static str, bool)]) -> Self {
        let (url, answers) = (server.url(), answers.to_vec());
        Self::repeating(
            move || async move { Client::connect_plain(url).await },
            async move |client| {
                for (user, is_allowed) in &answers {
                    let reply = client.authorize(read_lib(user)).await.unwrap().into_inner();
                    assert_eq!(reply.allowed, *is_allowed, "wrong answer for {user}: {reply:?}");
                }
            },
        )
        .await
    }

    pub async fn repeating<State, Setup: Future<Output = State>>(
        setup: impl FnOnce() -> Setup + Send + 'static,
        mut round: impl AsyncFnMut(&mut State) + Send + 'static,
    ) -> Self {
        let (rounds, is_stopped) = (Arc::<AtomicUsize>::default(), Arc::<AtomicBool>::default());
        let (counted, stopped, began) =
            (Arc::clone(&rounds), Arc::clone(&is_stopped), Instant::now());
        let thread = thread::spawn(move || {
            tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(
                async {
                    let mut state = setup().await;
                    while !stopped.load(Ordering::Relaxed) {
                        assert!(began.elapsed() < 3 * PATIENCE, "the load was never stopped");
                        round(&mut state).await;
                        counted.fetch_add(1, Ordering::Relaxed);
                    }
                },
            );
        });
        let load = Self { rounds, is_stopped, thread: Some(thread) };
        load.goes_on().await;
        load
    }

    /// Waits for a whole round that began after this call.
    pub async fn goes_on(&self) {
        let goal = self.rounds.load(Ordering::Relaxed) + 2;
        eventually("more calls are answered", async || {
            assert!(
                !self.thread.as_ref().unwrap().is_finished(),
                "a call failed or got a wrong answer"
            );
            self.rounds.load(Ordering::Relaxed) >= goal
        })
        .await;
    }

    pub async fn finish(mut self) {
        self.goes_on().await;
        self.is_stopped.store(true, Ordering::Relaxed);
        self.thread.take().unwrap().join().expect("a call failed or got a wrong answer");
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }
}

impl Client {
    pub async fn connect_plain(url: String) -> Self {
        Self::new(tonic::transport::Endpoint::from_shared(url).unwrap().connect().await.unwrap())
    }
}
