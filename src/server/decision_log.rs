//! One JSON line for each decision.

use std::{net::SocketAddr, sync::Arc, time::SystemTime};

use serde::Serialize;
use tonic::Request;

use super::{
    LineSink,
    answers::{reason_name, resource_fields, subject_fields},
    proto::{AuthorizeRequest, Reason},
};
use crate::{
    policy::MAX_NAME_BYTES,
    text::{harden_json, prefix},
};

const TYPICAL_LINE_BYTES: usize = 400;

/// Which program asked, as opposed to the user that it asked about.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Caller {
    pub(super) address: SocketAddr,
    /// The name in its client certificate.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_text")]
    pub(super) certificate: Option<Arc<str>>,
    /// The line of the token file that its token stands on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) token_line: Option<usize>,
}

fn as_text<S: serde::Serializer>(
    text: &Option<Arc<str>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    text.as_deref().serialize(serializer)
}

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
}

#[derive(Serialize)]
struct Subject<'a> {
    user: &'a str,
    auth_type: &'a str,
}

#[derive(Serialize)]
struct Resource<'a> {
    r#type: &'a str,
    repository: &'a str,
    image: &'a str,
}

pub(super) struct DecisionLog {
    pub(super) sink: LineSink,
}

impl DecisionLog {
    pub(super) fn record<'a, T>(
        &self,
        call: &Request<T>,
        revision: &str,
        decisions: impl Iterator<Item = (&'a AuthorizeRequest, Reason)>,
    ) {
        let time = humantime::format_rfc3339_micros(SystemTime::now().max(SystemTime::UNIX_EPOCH))
            .to_string();
        let caller = call.extensions().get();
        let trace_id =
            call.metadata().get("traceparent").and_then(|header| trace_id(header.to_str().ok()?));
        let mut lines = Vec::with_capacity(TYPICAL_LINE_BYTES * decisions.size_hint().0);
        for (request, reason) in decisions {
            // Only an invalid request has longer names.
            let cut = |name| prefix(name, MAX_NAME_BYTES);
            let (user, auth_type) = subject_fields(request.subject.as_ref());
            let (kind, repository, image) = resource_fields(request.resource.as_ref());
            let line = Line {
                time: &time,
                subject: Subject { user: cut(user), auth_type: cut(auth_type) },
                resource: Resource {
                    r#type: cut(kind),
                    repository: cut(repository),
                    image: cut(image),
                },
                action: cut(&request.action),
                result: match reason {
                    Reason::Granted => "allow",
                    Reason::InvalidRequest => "invalid",
                    _ => "deny",
                },
                reason: reason_name(reason),
                revision,
                caller,
                trace_id,
            };
            // Writing strings and numbers to memory cannot fail.
            let _ = serde_json::to_writer(&mut lines, &line);
            lines.push(b'\n');
        }
        if let Ok(lines) = String::from_utf8(lines) {
            self.sink.send(harden_json(lines).into_bytes());
        }
    }
}

/// The second field of a W3C `traceparent` header, if the header is well formed.
fn trace_id(header: &str) -> Option<&str> {
    let mut fields = header.split('-');
    let mut hex_field = |length| {
        fields.next().filter(|field| {
            field.len() == length && field.bytes().all(|c| matches!(c, b'0'..=b'9' | b'a'..=b'f'))
        })
    };
    let (version, trace, parent, _flags) =
        (hex_field(2)?, hex_field(32)?, hex_field(16)?, hex_field(2)?);
    let is_zero = |id: &str| id.bytes().all(|c| c == b'0');
    (version != "ff" && !is_zero(trace) && !is_zero(parent)).then_some(trace)
}
