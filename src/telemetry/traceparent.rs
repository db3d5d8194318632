//! The W3C `traceparent` header.

#[cfg_attr(not(feature = "traces"), expect(dead_code, reason = "the log needs only the trace"))]
pub(super) struct TraceParent<'a> {
    pub(super) trace_id: &'a str,
    pub(super) span_id: &'a str,
    pub(super) is_sampled: bool,
}

impl<'a> TraceParent<'a> {
    pub(super) fn parse(header: &'a str) -> Option<Self> {
        let mut fields = header.split('-');
        let mut hex_field = |length| {
            fields.next().filter(|field| {
                field.len() == length
                    && field.bytes().all(|c| matches!(c, b'0'..=b'9' | b'a'..=b'f'))
            })
        };
        let (version, trace_id, span_id, flags) =
            (hex_field(2)?, hex_field(32)?, hex_field(16)?, hex_field(2)?);
        let is_zero = |id: &str| id.bytes().all(|c| c == b'0');
        let is_sampled = u8::from_str_radix(flags, 16).ok()? & 1 == 1;
        (version != "ff" && !is_zero(trace_id) && !is_zero(span_id)).then_some(Self {
            trace_id,
            span_id,
            is_sampled,
        })
    }
}
