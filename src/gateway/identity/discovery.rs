//! Fetches an issuer's keys in the background. The last good ones outlast an outage.

use std::{
    io,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use reqwest::Url;
use serde::Deserialize;
use tokio::{
    sync::{Notify, watch},
    time::{sleep, sleep_until, timeout},
};

use super::keys::KeySet;
use crate::{
    gateway::http_client::{TIMEOUT, client_for, describe, is_loopback},
    text::printable,
};

/// How soon a key that the issuer has withdrawn stops working.
const REFRESH: Duration = Duration::from_secs(300);

/// Anyone can send an unknown `kid`. After a short burst, fetches are this far apart.
const SPACING: Duration = Duration::from_secs(10);
const BURST: u32 = 4;

const MAX_DOCUMENT_BYTES: usize = 1 << 20;

pub(super) struct Discovery {
    state: watch::Receiver<State>,
    wanted: Arc<Notify>,
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) keys: Option<Arc<KeySet>>,
    pub(super) has_failed: bool,
    /// When the latest finished fetch began.
    fetched_at: Option<Instant>,
    next_allowed: Instant,
}

impl Discovery {
    /// It does not wait for the first fetch, so an issuer that is down does not stop the start.
    pub(super) fn start(issuer: &str, allows_http: bool) -> io::Result<Self> {
        let first =
            State { keys: None, has_failed: false, fetched_at: None, next_allowed: Instant::now() };
        let ((sender, state), wanted) = (watch::channel(first), Arc::new(Notify::new()));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let fetcher =
            Fetcher { issuer: issuer.to_owned(), allows_http, wanted: Arc::clone(&wanted) };
        thread::Builder::new().name("issuer-keys".into()).spawn(move || {
            runtime.block_on(async {
                tokio::select! {
                    () = fetcher.run(&sender) => {}
                    () = sender.closed() => {}
                }
            });
        })?;
        Ok(Self { state, wanted })
    }

    pub(super) fn current(&self) -> State {
        self.state.borrow().clone()
    }

    pub(super) fn refresh(&self) {
        self.wanted.notify_one();
    }

    /// Asks for a fetch, and waits for it unless fetches are being held back.
    pub(super) async fn refreshed(&self) -> State {
        let (asked, mut state) = (Instant::now(), self.state.clone());
        self.refresh();
        let is_over =
            |state: &State| state.fetched_at >= Some(asked) || state.next_allowed > Instant::now();
        if timeout(TIMEOUT, state.wait_for(is_over)).await.is_err() {
            return State { has_failed: true, ..self.current() };
        }
        self.current()
    }
}

struct Fetcher {
    issuer: String,
    allows_http: bool,
    wanted: Arc<Notify>,
}

impl Fetcher {
    async fn run(&self, state: &watch::Sender<State>) {
        // When the fetches so far would have ended, had they been evenly spaced.
        let mut evenly_spaced = Instant::now();
        loop {
            let began = Instant::now();
            let outcome = self.fetch().await;
            evenly_spaced = evenly_spaced.max(began) + SPACING;
            let next_allowed = evenly_spaced.checked_sub(SPACING * (BURST - 1)).unwrap_or(began);
            let issuer = &*printable(&self.issuer);
            match (&outcome, &*state.borrow()) {
                (Err(cause), State { has_failed: false, .. }) => {
                    tracing::error!(
                        issuer,
                        cause = &*printable(cause),
                        "cannot fetch the issuer's keys; keeping any that it had"
                    );
                }
                (Ok(_), State { has_failed: true, .. } | State { keys: None, .. }) => {
                    tracing::info!(issuer, "fetched the issuer's keys");
                }
                _ => {}
            }
            let pause = if outcome.is_ok() { REFRESH } else { SPACING };
            state.send_modify(|state| {
                let keys = outcome.as_ref().ok().or(state.keys.as_ref()).cloned();
                *state = State {
                    keys,
                    has_failed: outcome.is_err(),
                    fetched_at: Some(began),
                    next_allowed,
                };
            });
            tokio::select! {
                () = sleep(pause) => {}
                () = self.wanted.notified() => {}
            }
            sleep_until(next_allowed.into()).await;
        }
    }

    async fn fetch(&self) -> Result<Arc<KeySet>, String> {
        #[derive(Deserialize)]
        struct Metadata {
            issuer: String,
            jwks_uri: String,
        }
        let address =
            format!("{}/.well-known/openid-configuration", self.issuer.trim_end_matches('/'));
        let metadata: Metadata = serde_json::from_slice(&self.get(&address).await?)
            .map_err(|_| "its discovery document lacks `issuer` or `jwks_uri`")?;
        if metadata.issuer != self.issuer {
            return Err(format!(
                "it calls itself {}; `issuer` must be exactly that",
                crate::text::quote(&metadata.issuer)
            ));
        }
        Ok(KeySet::parse(&self.get(&metadata.jwks_uri).await?)?.into())
    }

    async fn get(&self, address: &str) -> Result<Vec<u8>, String> {
        let url = Url::parse(address).map_err(|_| "its `jwks_uri` is not an address")?;
        let is_local =
            is_loopback(&url) && Url::parse(&self.issuer).is_ok_and(|issuer| is_loopback(&issuer));
        if url.scheme() != "https" && !is_local && !self.allows_http {
            return Err("its `jwks_uri` is not an https:// address".to_owned());
        }
        let mut reply = client_for(&url, true)?.get(url).send().await.map_err(describe)?;
        if !reply.status().is_success() {
            return Err(format!("{} answered {}", reply.url().path(), reply.status()));
        }
        let mut body = Vec::new();
        while let Some(chunk) = reply.chunk().await.map_err(describe)? {
            body.extend_from_slice(&chunk);
            if body.len() > MAX_DOCUMENT_BYTES {
                return Err("its answer has over 1 MiB".to_owned());
            }
        }
        Ok(body)
    }
}
