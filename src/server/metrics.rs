//! Prometheus metrics. No label holds anything that a caller or a policy chose.

use std::time::{Instant, SystemTime};

use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts,
    Registry, TextEncoder, core::Collector,
};

use super::{
    Shared,
    answers::resource_fields,
    proto::{AuthorizeRequest, Reason},
};
use crate::{
    policy::PermissionType,
    source::{Diagnostic, Severity},
};

const LATENCY_BUCKETS: [f64; 11] =
    [1e-6, 5e-6, 25e-6, 1e-4, 25e-5, 1e-3, 5e-3, 0.025, 0.1, 0.5, 2.5];

#[derive(Clone, Copy)]
pub(super) enum Method {
    Authorize,
    BatchAuthorize,
    ListPermissions,
    ListSubjects,
    GetPolicyStatus,
}

const METHOD_NAMES: [&str; 5] =
    ["Authorize", "BatchAuthorize", "ListPermissions", "ListSubjects", "GetPolicyStatus"];

/// A denial and an allow for each type, and then invalid requests.
const DECISION_SERIES: usize = 2 * PermissionType::ALL.len() + 1;

/// Each series is looked up once, here, so that recording is only atomic additions.
pub(super) struct Metrics {
    registry: Registry,
    decisions: Vec<IntCounter>,
    latency: Vec<Histogram>,
    pub(super) unauthenticated_calls: IntCounter,
    pub(super) open_connections: IntGauge,
    pub(super) connections_over_limit: IntCounter,
    pub(super) failed_handshakes: IntCounter,
    pub(super) accept_errors: IntCounter,
}

pub(super) struct Timer<'a>(&'a Histogram, Instant);

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        self.0.observe(self.1.elapsed().as_secs_f64());
    }
}

fn options(name: &str, help: &str) -> Opts {
    Opts::new(name, help).namespace("artifact_pdp")
}

fn register<C: Collector + Clone + 'static>(
    registry: &Registry,
    collector: C,
) -> prometheus::Result<C> {
    registry.register(Box::new(collector.clone())).map(|()| collector)
}

fn counters(
    registry: &Registry,
    name: &str,
    help: &str,
    labels: &[&str],
) -> prometheus::Result<IntCounterVec> {
    register(registry, IntCounterVec::new(options(name, help), labels)?)
}

fn gauge(registry: &Registry, name: &str, help: &str) -> prometheus::Result<IntGauge> {
    register(registry, IntGauge::with_opts(options(name, help))?)
}

impl Metrics {
    pub(super) fn new() -> prometheus::Result<Self> {
        let registry = Registry::new();
        let decisions = counters(
            &registry,
            "decisions_total",
            "Decisions, batch items included.",
            &["type", "result"],
        )?;
        let series = PermissionType::names()
            .flat_map(|kind| [[kind, "deny"], [kind, "allow"]])
            .chain([["none", "invalid"]]);
        let latency = options(
            "request_duration_seconds",
            "Time spent answering a call, without the transport.",
        );
        let latency = register(
            &registry,
            HistogramVec::new(
                HistogramOpts::from(latency).buckets(LATENCY_BUCKETS.into()),
                &["method"],
            )?,
        )?;
        let failures = counters(
            &registry,
            "connection_failures_total",
            "Connections that were never served.",
            &["cause"],
        )?;
        let unauthenticated =
            options("unauthenticated_calls_total", "Calls refused for a wrong or missing token.");
        Ok(Self {
            decisions: series.map(|labels| decisions.with_label_values(&labels)).collect(),
            latency: METHOD_NAMES
                .iter()
                .map(|method| latency.with_label_values(&[method]))
                .collect(),
            unauthenticated_calls: register(&registry, IntCounter::with_opts(unauthenticated)?)?,
            open_connections: gauge(
                &registry,
                "open_connections",
                "Connections to the policy port.",
            )?,
            connections_over_limit: failures.with_label_values(&["limit"]),
            failed_handshakes: failures.with_label_values(&["handshake"]),
            accept_errors: failures.with_label_values(&["accept"]),
            registry,
        })
    }

    pub(super) fn time(&self, method: Method) -> Timer<'_> {
        Timer(&self.latency[method as usize], Instant::now())
    }

    pub(super) fn count_decisions<'a>(
        &self,
        decisions: impl Iterator<Item = (&'a AuthorizeRequest, Reason)>,
    ) {
        let mut tally = [0; DECISION_SERIES];
        for (request, reason) in decisions {
            let kind = PermissionType::named(resource_fields(request.resource.as_ref()).0)
                .filter(|_| reason != Reason::InvalidRequest);
            tally[kind.map_or(DECISION_SERIES - 1, |kind| {
                2 * kind as usize + usize::from(reason == Reason::Granted)
            })] += 1;
        }
        for (series, count) in self.decisions.iter().zip(tally).filter(|(_, count)| *count > 0) {
            series.inc_by(count);
        }
    }
}

/// The text that `/metrics` serves.
pub(super) fn render(server: &Shared) -> prometheus::Result<String> {
    // Read afresh for each scrape, so that an old revision leaves no series behind.
    let current = Registry::new();
    describe_policy(&current, server)?;
    describe_files(&current, server)?;
    TextEncoder::new()
        .encode_to_string(&[server.metrics.registry.gather(), current.gather()].concat())
}

fn describe_policy(registry: &Registry, server: &Shared) -> prometheus::Result<()> {
    let (status, counts) = (server.policy.status(), server.policy.counts());
    let policy = status.snapshot.policy();
    let loaded_at =
        status.loaded_at.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs();
    for (name, help, value) in [
        (
            "policy_stale",
            "1 while an older policy is served in place of the source's.",
            u64::from(status.is_stale),
        ),
        (
            "policy_last_good_load_timestamp_seconds",
            "When the policy being served was loaded.",
            loaded_at,
        ),
        (
            "policy_last_check_timestamp_seconds",
            "When the source was last looked at.",
            counts.last_check.get(),
        ),
        ("policy_users", "Users in the policy.", policy.user_count() as u64),
        ("policy_roles", "Roles in the policy.", policy.role_count() as u64),
    ] {
        gauge(registry, name, help)?.set(value as i64);
    }
    let labelled =
        |name, help, label| register(registry, IntGaugeVec::new(options(name, help), &[label])?);
    labelled("policy_info", "The revision being served.", "revision")?
        .with_label_values(&[status.snapshot.revision()])
        .set(1);
    let diagnostics = labelled("policy_diagnostics", "Findings of the latest load.", "severity")?;
    for severity in [Severity::Error, Severity::Warning] {
        diagnostics
            .with_label_values(&[severity.to_string()])
            .set(Diagnostic::count(&status.diagnostics, severity) as i64);
    }
    let reloads = counters(
        registry,
        "reloads_total",
        "Loads that changed the policy or its status.",
        &["result"],
    )?;
    for (result, count) in [
        ("applied", &counts.applied),
        ("rejected", &counts.rejected),
        ("unreachable", &counts.unreachable),
    ] {
        reloads.with_label_values(&[result]).inc_by(count.get());
    }
    Ok(())
}

fn describe_files(registry: &Registry, server: &Shared) -> prometheus::Result<()> {
    let dropped = counters(
        registry,
        "dropped_log_lines_total",
        "Lines lost to a full queue or a failed write.",
        &["log"],
    )?;
    dropped.with_label_values(&["service"]).inc_by(server.service_log.dropped_lines());
    dropped
        .with_label_values(&["decision"])
        .inc_by(server.decision_log.as_ref().map_or(0, |log| log.sink.dropped_lines()));

    let reloads = counters(
        registry,
        "credential_reloads_total",
        "Changes of certificate and token files.",
        &["kind", "result"],
    )?;
    for (kind, counts) in [
        ("tls", server.tls.as_ref().map(|tls| tls.reloads())),
        ("tokens", server.tokens.as_ref().map(|tokens| tokens.reloads())),
    ] {
        let (applied, rejected) = counts.unwrap_or_default();
        reloads.with_label_values(&[kind, "applied"]).inc_by(applied);
        reloads.with_label_values(&[kind, "rejected"]).inc_by(rejected);
    }
    Ok(())
}
