//! Refreshes an issuer's keys in the background. The last good keys stay in use during an outage.

use std::{
    io,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use tokio::{
    sync::{Notify, watch},
    time::{sleep_until, timeout},
};

use super::{fetch::fetch, keys::KeySet};
use crate::{
    gateway::{config::Endpoint, http_client::TIMEOUT},
    reload::secrets::{Condition, CredentialKind, log_warnings},
    source::Diagnostic,
    text::printable,
};

/// How soon a key that the issuer has withdrawn stops working.
const REFRESH: Duration = Duration::from_secs(300);

/// Anyone can send an unknown `kid`. After a short burst, fetches are this far apart.
const SPACING: Duration = Duration::from_secs(10);
const BURST: u32 = 4;

/// Keys count as stale once fetches have failed for this long. One failure is often a restart.
const STALE_AFTER: Duration = Duration::from_secs(30);

pub(in crate::gateway::identity) struct Discovery {
    issuer: String,
    state: watch::Receiver<State>,
    wishes: Arc<Wishes>,
}

/// Who has asked for a fetch.
#[derive(Default)]
struct Wishes {
    of_clients: Notify,
    /// An operator's request, which is never rate-limited.
    of_operator: Notify,
}

#[derive(Clone)]
struct State {
    keys: Option<Arc<KeySet>>,
    /// About those keys.
    warnings: Vec<Diagnostic>,
    /// Since when fetches have been failing, and why the latest did.
    outage: Option<(Instant, String)>,
    /// When the latest finished fetch began.
    fetched_at: Option<Instant>,
    next_allowed: Instant,
}

impl Discovery {
    /// It does not wait for the first fetch, so an issuer that is down does not stop the start.
    pub(in crate::gateway::identity) fn start(endpoint: Endpoint) -> io::Result<Self> {
        let ((sender, state), wishes) = (watch::channel(State::new()), Arc::default());
        let discovery =
            Self { issuer: endpoint.issuer.clone(), state, wishes: Arc::clone(&wishes) };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        thread::Builder::new().name("issuer-keys".into()).spawn(move || {
            runtime.block_on(async {
                tokio::select! {
                    () = keep_fetching(&endpoint, &wishes, &sender) => {}
                    () = sender.closed() => {}
                }
            });
        })?;
        Ok(discovery)
    }

    pub(super) fn keys(&self) -> Option<Arc<KeySet>> {
        self.state.borrow().keys.clone()
    }

    pub(super) fn refresh(&self) {
        self.wishes.of_operator.notify_one();
    }

    /// Asks for a fetch, and waits for it unless fetches are being held back. Returns whether the
    /// issuer is answering.
    pub(super) async fn refreshed(&self) -> bool {
        let (asked, mut state) = (Instant::now(), self.state.clone());
        self.wishes.of_clients.notify_one();
        let is_over =
            |state: &State| state.fetched_at >= Some(asked) || state.next_allowed > Instant::now();
        matches!(timeout(TIMEOUT, state.wait_for(is_over)).await, Ok(Ok(it)) if it.outage.is_none())
    }

    pub(super) fn condition(&self) -> Condition {
        let diagnostics = self.state.borrow().diagnostics(&self.issuer, Instant::now());
        Condition { kind: CredentialKind::Issuer, name: self.issuer.clone(), diagnostics }
    }
}

impl State {
    fn new() -> Self {
        let (warnings, next_allowed) = (Vec::new(), Instant::now());
        Self { keys: None, warnings, outage: None, fetched_at: None, next_allowed }
    }

    fn diagnostics(&self, issuer: &str, now: Instant) -> Vec<Diagnostic> {
        let outage = self.outage.as_ref().map(|(since, cause)| {
            let lasted = now.saturating_duration_since(*since);
            if self.keys.is_none() {
                let message = format!(
                    "its keys have never been fetched, so none of its tokens is accepted: {cause}"
                );
                return Diagnostic::error(issuer, message);
            }
            let lasting = humantime::format_duration(Duration::from_secs(lasted.as_secs()));
            let message = format!(
                "its keys could not be fetched for {lasting}, so older ones are in use: {cause}"
            );
            let found = if lasted < STALE_AFTER { Diagnostic::warning } else { Diagnostic::error };
            found(issuer, message)
        });
        outage.into_iter().chain(self.warnings.iter().cloned()).collect()
    }

    fn record(
        &mut self,
        issuer: &str,
        began: Instant,
        outcome: Result<(KeySet, Vec<Diagnostic>), String>,
    ) {
        let issuer = &*printable(issuer);
        self.fetched_at = Some(began);
        match outcome {
            Ok((keys, warnings)) => {
                if self.outage.take().is_some() || self.keys.is_none() {
                    tracing::info!(issuer, "fetched the issuer's keys");
                }
                if warnings != self.warnings {
                    log_warnings(&warnings);
                }
                (self.keys, self.warnings) = (Some(keys.into()), warnings);
            }
            Err(cause) => {
                let earlier = self.outage.take();
                if earlier.as_ref().is_none_or(|(_, earlier)| *earlier != cause) {
                    let cause = &*printable(&cause);
                    tracing::error!(
                        issuer,
                        cause,
                        "cannot fetch the issuer's keys; still using any earlier keys"
                    );
                }
                self.outage = Some((earlier.map_or(began, |(since, _)| since), cause));
            }
        }
    }
}

async fn keep_fetching(endpoint: &Endpoint, wishes: &Wishes, state: &watch::Sender<State>) {
    // When the fetches so far would have ended, had they been evenly spaced.
    let mut evenly_spaced = Instant::now();
    loop {
        let began = Instant::now();
        let outcome = fetch(endpoint).await;
        evenly_spaced = (evenly_spaced.max(began) + SPACING).min(began + SPACING * BURST);
        let next_allowed = evenly_spaced.checked_sub(SPACING * (BURST - 1)).unwrap_or(began);
        let pause = if outcome.is_ok() { REFRESH } else { SPACING };
        state.send_modify(|state| {
            state.record(&endpoint.issuer, began, outcome);
            state.next_allowed = next_allowed;
        });
        let next_turn = async {
            let _ = timeout(pause, wishes.of_clients.notified()).await;
            sleep_until(next_allowed.into()).await;
        };
        tokio::select! {
            () = next_turn => {}
            () = wishes.of_operator.notified() => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_stale_once_an_outage_has_lasted() {
        let (mut state, start) = (State::new(), Instant::now());
        let at = |seconds| start + Duration::from_secs(seconds);
        let is_stale = |state: &State, seconds| {
            state.diagnostics("i", at(seconds)).iter().any(Diagnostic::is_error)
        };
        state.record("i", at(0), Err("down".into()));
        assert!(is_stale(&state, 0));
        state.record("i", at(10), Ok(Default::default()));
        assert!(!is_stale(&state, 300));
        state.record("i", at(310), Err("down".into()));
        state.record("i", at(330), Err("still down".into()));
        assert!(!is_stale(&state, 339) && is_stale(&state, 340));
        state.record("i", at(350), Ok(Default::default()));
        assert!(!is_stale(&state, 400));
    }
}
