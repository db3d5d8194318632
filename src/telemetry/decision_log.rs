//! One JSON line for each decision.
//!
//! The line is put together by hand. Serde escapes every key again, which costs more than the
//! decision does.

use std::{fmt::Write, mem, time::SystemTime};

use super::{Call, Caller, GatewayCall, LogWriter, Outcome, traceparent::TraceParent};
use crate::{
    policy::{MAX_NAME_BYTES, MAX_ROLES, Request},
    text::{harden_json, prefix},
};

const TYPICAL_LINE_BYTES: usize = 400;
const MAX_METHOD_BYTES: usize = 32;

/// A large batch goes to the writer in parts, since only the writer's queue has a memory limit.
const PART_BYTES: usize = 1 << 20;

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
        let expected_bytes = TYPICAL_LINE_BYTES * decisions.size_hint().0;
        let mut json = Json(String::with_capacity(expected_bytes.min(PART_BYTES)));
        for (request, outcome) in decisions {
            if json.0.len() > PART_BYTES - 2 * TYPICAL_LINE_BYTES {
                self.writer.send(mem::take(&mut json.0).into_bytes());
            }
            let (result, reason) = outcome.names();
            json.text(r#"{"time":"#, &time);
            json.request(request);
            json.text(r#","result":"#, result).text(r#","reason":"#, reason);
            json.text(r#","revision":"#, revision).caller(call.caller);
            json.optional(r#","trace_id":"#, trace_id);
            if let Some(GatewayCall { mount, method, cause }) = call.gateway {
                json.text(r#","gateway":{"mount":"#, mount);
                json.text(r#","method":"#, prefix(method, MAX_METHOD_BYTES));
                json.optional(r#","cause":"#, cause).raw("}");
            }
            json.raw("}\n");
        }
        self.writer.send(json.0.into_bytes());
    }
}

struct Json(String);

impl Json {
    fn request(&mut self, request: Request<'_>) {
        // Only an invalid request has longer names.
        let cut = |name| prefix(name, MAX_NAME_BYTES);
        self.text(r#","subject":{"user":"#, cut(request.user));
        self.text(r#","auth_type":"#, cut(request.auth_type));
        for (at, role) in request.roles.iter().take(MAX_ROLES).enumerate() {
            self.text(if at == 0 { r#","roles":["# } else { "," }, cut(role));
        }
        self.raw(if request.roles.is_empty() { "}" } else { "]}" });
        self.text(r#","resource":{"type":"#, cut(request.permission_type));
        self.text(r#","repository":"#, cut(request.repository));
        self.text(r#","image":"#, cut(request.image));
        self.text(r#"},"action":"#, cut(request.action));
    }

    fn caller(&mut self, caller: Option<&Caller>) -> &mut Self {
        let Some(Caller { address, certificate, token_line }) = caller else {
            return self.raw(r#","caller":null"#);
        };
        self.text(r#","caller":{"address":"#, address);
        self.optional(r#","certificate":"#, certificate.as_deref());
        if let Some(line) = token_line {
            let _ = write!(self.0, r#","token_line":{line}"#);
        }
        self.raw("}")
    }

    #[inline]
    fn raw(&mut self, json: &str) -> &mut Self {
        self.0.push_str(json);
        self
    }

    /// Adds `before` as it is, and then `text` as a JSON string.
    #[inline]
    fn text(&mut self, before: &str, text: &str) -> &mut Self {
        let is_plain = |byte| matches!(byte, b' '..=b'~') & (byte != b'"') & (byte != b'\\');
        // With no early exit, the compiler checks many bytes at once.
        if text.bytes().fold(true, |all, byte| all & is_plain(byte)) {
            return self.raw(before).raw("\"").raw(text).raw("\"");
        }
        self.raw(before).raw(&harden_json(serde_json::Value::from(text).to_string()))
    }

    fn optional(&mut self, before: &str, text: Option<&str>) -> &mut Self {
        match text {
            Some(text) => self.text(before, text),
            None => self,
        }
    }
}
