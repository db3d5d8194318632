//! Prometheus metrics. No label holds anything that a caller or a policy chose.

use std::time::{Instant, SystemTime};

use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts,
    Registry, TextEncoder, core::Collector,
};

use super::{LimitRefusals, Method, Outcome, Telemetry};
use crate::{
    format::Severity,
    policy::PermissionType,
    reload::{
        LivePolicy,
        secrets::{Condition, CredentialKind},
    },
};

const LATENCY_BUCKETS: [f64; 11] =
    [1e-6, 5e-6, 25e-6, 1e-4, 25e-5, 1e-3, 5e-3, 0.025, 0.1, 0.5, 2.5];

const GATEWAY_STATUSES: [u16; 4] = [200, 401, 403, 503];

/// A denial and an allow for each type, and then invalid requests.
const DECISION_SERIES: usize = 2 * PermissionType::ALL.len() + 1;

/// Each series is looked up once, here, so that recording is only atomic additions.
pub(crate) struct Metrics {
    registry: Registry,
    decisions: Vec<IntCounter>,
    latency: Vec<Histogram>,
    #[cfg_attr(not(feature = "gateway"), expect(dead_code, reason = "only the gateway counts"))]
    gateway_responses: Vec<IntCounter>,
    pub(crate) unauthenticated_calls: IntCounter,
    pub(crate) shed_calls: IntCounter,
    pub(crate) refused_waiting_calls: LimitRefusals,
    pub(crate) refused_large_messages: LimitRefusals,
    pub(crate) connections: ConnectionMetrics,
}

#[derive(Clone)]
pub(crate) struct ConnectionMetrics {
    /// `None` for a port whose connections are not counted.
    pub(crate) open: Option<IntGauge>,
    pub(crate) over_limit: IntCounter,
    pub(crate) failed_handshakes: IntCounter,
    pub(crate) accept_errors: IntCounter,
}

pub(crate) struct Timer<'a>(&'a Histogram, Instant);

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
    pub(crate) fn new() -> prometheus::Result<Self> {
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
        let shed =
            options("shed_calls_total", "Large listings and batches refused for a full queue.");
        let refusals = counters(
            &registry,
            "memory_limit_refusals_total",
            "Calls refused because a memory limit was reached.",
            &["limit"],
        )?;
        #[cfg(target_os = "linux")]
        registry.register(Box::new(prometheus::process_collector::ProcessCollector::for_self()))?;
        let build =
            options("build_info", "Always 1.").const_label("version", env!("CARGO_PKG_VERSION"));
        register(&registry, IntGauge::with_opts(build)?)?.set(1);
        let gateway =
            counters(&registry, "gateway_responses_total", "Answers to proxies.", &["status"])?;
        Ok(Self {
            gateway_responses: GATEWAY_STATUSES
                .map(|status| gateway.with_label_values(&[status.to_string()]))
                .into(),
            decisions: series.map(|labels| decisions.with_label_values(&labels)).collect(),
            latency: Method::labels().map(|method| latency.with_label_values(&[method])).collect(),
            unauthenticated_calls: register(&registry, IntCounter::with_opts(unauthenticated)?)?,
            shed_calls: register(&registry, IntCounter::with_opts(shed)?)?,
            refused_waiting_calls: LimitRefusals::new(&refusals, "waiting_calls"),
            refused_large_messages: LimitRefusals::new(&refusals, "large_messages"),
            connections: ConnectionMetrics {
                open: Some(gauge(
                    &registry,
                    "open_connections",
                    "Connections to the gRPC port and the gateway's.",
                )?),
                over_limit: failures.with_label_values(&["limit"]),
                failed_handshakes: failures.with_label_values(&["handshake"]),
                accept_errors: failures.with_label_values(&["accept"]),
            },
            registry,
        })
    }

    pub(crate) fn time(&self, method: Method) -> Timer<'_> {
        Timer(&self.latency[method as usize], Instant::now())
    }

    #[cfg(feature = "gateway")]
    pub(crate) fn count_gateway_response(&self, status: u16) {
        if let Some(at) = GATEWAY_STATUSES.iter().position(|known| *known == status) {
            self.gateway_responses[at].inc();
        }
    }

    pub(crate) fn count_decisions(&self, outcomes: &[Outcome]) {
        let mut tally = [0; DECISION_SERIES];
        for outcome in outcomes {
            tally[match *outcome {
                Outcome::Decided(kind, decision) => {
                    2 * kind as usize + usize::from(decision.is_allowed())
                }
                #[cfg(feature = "gateway")]
                Outcome::GrantedToAnonymous(kind) => 2 * kind as usize + 1,
                #[cfg(feature = "gateway")]
                Outcome::Refused(_) => continue,
                Outcome::Invalid => DECISION_SERIES - 1,
            }] += 1;
        }
        for (series, count) in self.decisions.iter().zip(tally).filter(|(_, count)| *count > 0) {
            series.inc_by(count);
        }
    }
}

/// For each kind of credential file, how many changes were applied and how many rejected.
type CredentialReloads<'a> = &'a [(&'static str, (u64, u64))];

impl Telemetry {
    /// The text that `/metrics` serves.
    pub(crate) fn render_metrics(
        &self,
        policy: &LivePolicy,
        credentials: CredentialReloads<'_>,
        conditions: &[Condition],
    ) -> prometheus::Result<String> {
        // Read afresh for each scrape, so that an old revision leaves no series behind.
        let current = Registry::new();
        describe_policy(&current, policy)?;
        describe_files(&current, self, credentials)?;
        describe_staleness(&current, conditions)?;
        TextEncoder::new()
            .encode_to_string(&[self.metrics.registry.gather(), current.gather()].concat())
    }
}

fn describe_policy(registry: &Registry, policy: &LivePolicy) -> prometheus::Result<()> {
    let (status, counts) = (policy.status(), policy.counts());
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
            .set(status.diagnostics.count(severity) as i64);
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

fn describe_staleness(registry: &Registry, conditions: &[Condition]) -> prometheus::Result<()> {
    let help = "1 while a file of credentials is rejected, or an issuer has long been unreachable.";
    let stale =
        register(registry, IntGaugeVec::new(options("credentials_stale", help), &["kind"])?)?;
    for kind in CredentialKind::ALL {
        let is_stale = conditions.iter().any(|it| it.kind == kind && it.is_stale());
        stale.with_label_values(&[kind.label()]).set(is_stale.into());
    }
    Ok(())
}

fn describe_files(
    registry: &Registry,
    telemetry: &Telemetry,
    credentials: CredentialReloads<'_>,
) -> prometheus::Result<()> {
    let dropped = counters(
        registry,
        "dropped_log_lines_total",
        "Lines lost to a full queue or a failed write.",
        &["log"],
    )?;
    dropped.with_label_values(&["service"]).inc_by(telemetry.service_log.dropped_lines());
    dropped
        .with_label_values(&["decision"])
        .inc_by(telemetry.decision_log.as_ref().map_or(0, |log| log.writer.dropped_lines()));

    let reloads = counters(
        registry,
        "credential_reloads_total",
        "Changes of certificate, token and gateway files.",
        &["kind", "result"],
    )?;
    for &(kind, (applied, rejected)) in credentials {
        reloads.with_label_values(&[kind, "applied"]).inc_by(applied);
        reloads.with_label_values(&[kind, "rejected"]).inc_by(rejected);
    }
    Ok(())
}
