//! One JSON line for each decision.

use std::time::SystemTime;

use serde::Serialize;

use super::{Call, Caller, GatewayCall, LogWriter, Outcome, traceparent::TraceParent};
use crate::{
    policy::{MAX_NAME_BYTES, MAX_ROLES, Request},
    text::{harden_json, prefix},
};

const TYPICAL_LINE_BYTES: usize = 400;

#[derive(Serialize)]
struct Line<'a> {
    time: &'a str,
    subject: Subject<'a>,
    resource: Resource<'a>,
    action: &'a str,
    result: &'static str,
    reason: &'static str,
    revision: &'a str,
    caller: Option<&'a Caller>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace_id: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gateway: Option<GatewayCall<'a>>,
}

#[derive(Serialize)]
struct Subject<'a> {
    user: &'a str,
    auth_type: &'a str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    roles: Vec<&'a str>,
}

#[derive(Serialize)]
struct Resource<'a> {
    r#type: &'a str,
    repository: &'a str,
    image: &'a str,
}

pub(crate) struct DecisionLog {
    pub(crate) writer: LogWriter,
}

impl DecisionLog {
    pub(crate) fn record<'a>(
        &self,
        call: Call<'_>,
        revision: &str,
        decisions: impl Iterator<Item = (Request<'a>, Outcome)>,
    ) {
        let time = humantime::format_rfc3339_micros(SystemTime::now().max(SystemTime::UNIX_EPOCH))
            .to_string();
        let trace_id = call.traceparent.and_then(TraceParent::parse).map(|parent| parent.trace_id);
        let mut lines = Vec::with_capacity(TYPICAL_LINE_BYTES * decisions.size_hint().0);
        for (request, outcome) in decisions {
            // Only an invalid request has longer names.
            let cut = |name| prefix(name, MAX_NAME_BYTES);
            let (result, reason) = outcome.names();
            let line = Line {
                time: &time,
                subject: Subject {
                    user: cut(request.user),
                    auth_type: cut(request.auth_type),
                    roles: request.roles.iter().take(MAX_ROLES).map(|role| cut(role)).collect(),
                },
                resource: Resource {
                    r#type: cut(request.permission_type),
                    repository: cut(request.repository),
                    image: cut(request.image),
                },
                action: cut(request.action),
                result,
                reason,
                revision,
                caller: call.caller,
                trace_id,
                gateway: call
                    .gateway
                    .map(|about| GatewayCall { method: prefix(about.method, 32), ..about }),
            };
            // Writing strings and numbers to memory cannot fail.
            let _ = serde_json::to_writer(&mut lines, &line);
            lines.push(b'\n');
        }
        if let Ok(lines) = String::from_utf8(lines) {
            self.writer.send(harden_json(lines).into_bytes());
        }
    }
}
