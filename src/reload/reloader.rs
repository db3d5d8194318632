//! The thread that loads a source, and publishes what changed.

use std::{
    collections::BTreeSet,
    panic::{self, AssertUnwindSafe},
    sync::Arc,
    thread,
    time::{Duration, Instant, SystemTime},
};

use super::{CloseOnDrop, LivePolicy, Observer, OnInvalid, Options, Published, Reload, Status};
use crate::{
    format::Findings,
    policy::{Policy, Snapshot},
    source::{Diagnostic, Loaded, Notifier, Severity, Source, SourceError, Trigger},
};

/// How soon a source that is out of reach, or has given nothing yet, is tried again.
const RETRY: Duration = Duration::from_secs(1);

/// The most warnings to log for one reload. `status` lists the rest.
const MAX_LOGGED_WARNINGS: usize = 10;

/// Waits for a source's first policy, errors and all.
pub(crate) fn load_once(mut source: impl Source) -> Result<Loaded, SourceError> {
    first_load(&mut source, &Notifier::new())
}

fn first_load(source: &mut dyn Source, notifier: &Notifier) -> Result<Loaded, SourceError> {
    source.connect(notifier.clone());
    loop {
        if let Some(loaded) = load(source, Trigger::Start)? {
            return Ok(loaded);
        }
        notifier.wait(Instant::now() + RETRY);
    }
}

fn load(source: &mut dyn Source, trigger: Trigger) -> Result<Option<Loaded>, SourceError> {
    // A panic would otherwise end the thread, and leave the policy stale without saying so.
    panic::catch_unwind(AssertUnwindSafe(|| source.load(trigger)))
        .unwrap_or_else(|_| Err(SourceError::new("the policy source panicked")))
}

pub(super) fn start(
    mut source: Box<dyn Source>,
    options: Options,
    observer: Observer,
) -> Result<LivePolicy, SourceError> {
    let (notifier, began) = (Notifier::new(), Instant::now());
    let Loaded { policy, diagnostics, is_stale, .. } =
        first_load(&mut source, &notifier)?.checked(options.on_invalid == OnInvalid::Deny)?;
    let snapshot = Arc::new(Snapshot::new(policy));
    let status = Arc::new(Status { snapshot, loaded_at: SystemTime::now(), is_stale, diagnostics });
    log(&status, &status, "policy loaded", began);
    observer(Reload { status: &status, result: "applied", duration: began.elapsed() });

    let published = Arc::new(Published::new(status));
    let reloader = Reloader {
        source,
        options,
        observer,
        notifier: notifier.clone(),
        published: Arc::clone(&published),
    };
    reloader.note_check();
    thread::Builder::new().name("policy-reload".into()).spawn(move || reloader.run())?;
    Ok(LivePolicy { published, notifier: Arc::new(CloseOnDrop(notifier)) })
}

struct Reloader {
    source: Box<dyn Source>,
    options: Options,
    observer: Observer,
    notifier: Notifier,
    published: Arc<Published>,
}

impl Reloader {
    fn run(mut self) {
        let mut rescan_at = Instant::now() + self.options.rescan_interval;
        while let Some(trigger) = self.notifier.wait(rescan_at) {
            let began = Instant::now();
            let outcome = load(&mut self.source, trigger);
            self.note_check();
            if trigger != Trigger::Notified {
                rescan_at = Instant::now() + self.options.rescan_interval;
            }
            if outcome.as_ref().is_err_and(|error| error.is_unreachable) {
                rescan_at = rescan_at.min(Instant::now() + RETRY);
            }
            if let Some(outcome) = outcome.transpose() {
                self.publish_if_changed(outcome, trigger, began);
            }
        }
    }

    fn publish_if_changed(
        &self,
        outcome: Result<Loaded, SourceError>,
        trigger: Trigger,
        began: Instant,
    ) {
        // Held to the end, so that the old snapshot is freed here and not by a request.
        let current = self.published.status.load_full();
        let (next, result, event) = self.status_after(&current, outcome);
        let is_same = Arc::ptr_eq(&next.snapshot, &current.snapshot)
            && next.is_stale == current.is_stale
            && next.diagnostics == current.diagnostics;
        if is_same {
            if trigger == Trigger::Forced {
                log(&current, &current, "policy unchanged", began);
                (self.observer)(Reload {
                    status: &current,
                    result: "unchanged",
                    duration: began.elapsed(),
                });
            }
            return;
        }
        let next = Arc::new(next);
        self.published.counts.of(result).add(1);
        self.published.publish(&next);
        log(&current, &next, event, began);
        (self.observer)(Reload { status: &next, result, duration: began.elapsed() });
    }

    fn status_after(
        &self,
        current: &Status,
        outcome: Result<Loaded, SourceError>,
    ) -> (Status, &'static str, &'static str) {
        let kept = &current.snapshot;
        let snapshot_of = |policy: Policy| {
            if policy == *kept.policy() { Arc::clone(kept) } else { Arc::new(kept.updated(policy)) }
        };
        let tolerates_errors = self.options.on_invalid == OnInvalid::Deny;
        let (diagnostics, bans, is_unreachable) = match outcome {
            Ok(loaded) if tolerates_errors || !loaded.diagnostics.has_errors() => {
                let Loaded { policy, diagnostics, bans, is_stale } = loaded;
                let (snapshot, loaded_at) =
                    (snapshot_of(policy.with_bans(&bans)), SystemTime::now());
                let event = if is_stale {
                    "policy reloaded in part; it is stale"
                } else {
                    "policy reloaded"
                };
                return (Status { snapshot, loaded_at, is_stale, diagnostics }, "applied", event);
            }
            Ok(invalid) => {
                let bans = invalid.bans_beyond(kept.policy());
                (invalid.diagnostics, bans, false)
            }
            Err(error) => (error.diagnostics.into(), error.bans, error.is_unreachable),
        };
        // New bans are added to the policy being served, so only a valid load lifts one.
        let snapshot = snapshot_of(kept.policy().clone().with_bans(&bans));
        let status = Status { snapshot, loaded_at: current.loaded_at, is_stale: true, diagnostics };
        let (result, event) = if is_unreachable {
            ("unreachable", "policy unreachable; serving the last good one and any new bans")
        } else {
            ("rejected", "policy rejected; serving the last good one and any new bans")
        };
        (status, result, event)
    }

    fn note_check(&self) {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        self.published.counts.last_check.set(now.as_secs());
    }
}

fn log(previous: &Status, status: &Status, event: &str, began: Instant) {
    let (revision, policy) = (status.snapshot.revision(), status.snapshot.policy());
    let (users, roles) = (policy.user_count(), policy.role_count());
    let errors = status.diagnostics.count(Severity::Error);
    let warnings = status.diagnostics.count(Severity::Warning);
    let duration_ms = began.elapsed().as_micros() as f64 / 1000.0;
    let new_warnings = new_warnings(&previous.diagnostics, &status.diagnostics);
    match status.diagnostics.with_severity(Severity::Error).next().map(Diagnostic::to_string) {
        Some(cause) => tracing::error!(
            revision,
            users,
            roles,
            errors,
            warnings,
            duration_ms,
            cause,
            new_warnings,
            "{event}"
        ),
        None if new_warnings.is_some() => {
            tracing::warn!(revision, users, roles, warnings, duration_ms, new_warnings, "{event}");
        }
        None => tracing::info!(revision, users, roles, warnings, duration_ms, "{event}"),
    }
}

/// A warning that has only moved to another line is not new.
fn new_warnings(before: &Findings, now: &Findings) -> Option<String> {
    let known: BTreeSet<_> =
        before.apart_from(now).map(|found| (&found.file, &found.message)).collect();
    let mut new = now.apart_from(before).filter(|found| {
        found.severity == Severity::Warning && !known.contains(&(&found.file, &found.message))
    });
    let mut shown: Vec<_> =
        new.by_ref().take(MAX_LOGGED_WARNINGS).map(Diagnostic::to_string).collect();
    shown.extend(Some(new.count()).filter(|more| *more > 0).map(|more| format!("and {more} more")));
    (!shown.is_empty()).then(|| shown.join(" | "))
}
