//! What the service tells its operators: metrics, logs and traces. It knows no transport.

mod decision_log;
mod log_writer;
mod method;
mod metrics;
mod once_a_minute;
mod overload;
mod traceparent;
#[cfg_attr(not(feature = "traces"), path = "no_traces.rs")]
mod traces;

use std::sync::Arc;

pub(crate) use decision_log::DecisionLog;
pub(crate) use log_writer::{LogWriter, Open};
pub(crate) use method::Method;
pub(crate) use metrics::{ConnectionMetrics, Metrics, Timer};
pub(crate) use once_a_minute::OnceAMinute;
pub(crate) use overload::LimitRefusals;
pub(crate) use traces::{Span, Traces};

use crate::policy::{Decision, PermissionType};

pub(crate) struct Telemetry {
    pub(crate) metrics: Metrics,
    pub(crate) service_log: LogWriter,
    pub(crate) decision_log: Option<DecisionLog>,
    pub(crate) traces: Option<Traces>,
}

/// Which program asked, as opposed to the user that it asked about.
#[derive(Clone, Debug)]
pub(crate) struct Caller {
    pub(crate) address: Arc<str>,
    /// The name in its client certificate.
    pub(crate) certificate: Option<Arc<str>>,
    /// The line number of its token in the token file.
    pub(crate) token_line: Option<usize>,
}

/// What a front knows of a call, besides its requests.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Call<'a> {
    pub(crate) caller: Option<&'a Caller>,
    /// The W3C header of that name.
    pub(crate) traceparent: Option<&'a str>,
    pub(crate) span: Option<&'a Span>,
    pub(crate) gateway: Option<GatewayCall<'a>>,
}

/// What is logged of a proxy's request. Its target is not, since a path may hold a token.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GatewayCall<'a> {
    pub(crate) mount: &'a str,
    pub(crate) method: &'a str,
    /// Why it was refused, where the policy's answer does not say it all.
    pub(crate) cause: Option<&'a str>,
}

pub(crate) const GRANTED_TO_ANONYMOUS: &str = "granted_to_anonymous";

/// How a request ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Decided(PermissionType, Decision),
    Invalid,
    /// The user lacks the grant, and the gateway allows what `anonymous` may do.
    #[cfg(feature = "gateway")]
    GrantedToAnonymous(PermissionType),
    /// The policy was not asked. The text is the name of the reason.
    #[cfg(feature = "gateway")]
    Refused(&'static str),
}

impl Outcome {
    /// Its result and its reason, in logs and traces.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Decided(_, decision) => {
                (if decision.is_allowed() { "allow" } else { "deny" }, reason_name(decision))
            }
            Self::Invalid => ("invalid", "invalid_request"),
            #[cfg(feature = "gateway")]
            Self::GrantedToAnonymous(_) => ("allow", GRANTED_TO_ANONYMOUS),
            #[cfg(feature = "gateway")]
            Self::Refused(reason) => ("deny", reason),
        }
    }
}

/// A decision's name in logs and JSON.
pub(crate) fn reason_name(decision: Decision) -> &'static str {
    match decision {
        Decision::Granted => "granted",
        Decision::NoMatchingGrant => "no_matching_grant",
        Decision::UserDisabled => "user_disabled",
        Decision::UserInvalid => "user_file_invalid",
    }
}
