//! The fields of Envoy's `CheckRequest` that affect a decision, with Envoy's field numbers.
//!
//! The rest, such as metadata, is skipped and costs no memory. A header is a slice of the message.

use bytes::Bytes;
use prost::Message;
use tonic::Status;

use crate::server::unary::{self, count_at};

/// The paths of field numbers that lead to each form of header.
const HEADERS: &[u32] = &[1, 4, 2, 3];
const RAW_HEADERS: &[u32] = &[1, 4, 2, 13, 1];

/// Envoy admits 100 unless it is told otherwise.
const MAX_HEADERS: usize = 10_000;

#[derive(Message)]
struct CheckRequest {
    #[prost(message, optional, tag = "1")]
    attributes: Option<Attributes>,
}

#[derive(Message)]
struct Attributes {
    #[prost(message, optional, tag = "4")]
    request: Option<Request>,
}

#[derive(Message)]
struct Request {
    #[prost(message, optional, tag = "2")]
    http: Option<Http>,
}

#[derive(Message)]
pub(super) struct Http {
    #[prost(string, tag = "2")]
    pub(super) method: String,
    /// A map, whose entries have the same numbers as a header's first two fields.
    #[prost(message, repeated, tag = "3")]
    headers: Vec<Header>,
    #[prost(string, tag = "4")]
    pub(super) path: String,
    #[prost(string, tag = "5")]
    pub(super) host: String,
    /// With `encode_raw_headers`, they come in this form.
    #[prost(message, optional, tag = "13")]
    header_map: Option<HeaderMap>,
}

#[derive(Message)]
struct HeaderMap {
    #[prost(message, repeated, tag = "1")]
    headers: Vec<Header>,
}

#[derive(Message)]
struct Header {
    #[prost(bytes = "bytes", tag = "1")]
    key: Bytes,
    #[prost(bytes = "bytes", tag = "2")]
    value: Bytes,
    #[prost(bytes = "bytes", tag = "3")]
    raw_value: Bytes,
}

impl Http {
    /// `None` if the check is not about an HTTP request.
    pub(super) fn in_check(message: Bytes) -> Result<Option<Self>, Status> {
        let count = |path| count_at(&message, path, MAX_HEADERS);
        if message.len() / 2 > MAX_HEADERS && count(HEADERS)? + count(RAW_HEADERS)? > MAX_HEADERS {
            return Err(Status::invalid_argument("a request has at most 10,000 headers"));
        }
        let check: CheckRequest = unary::decode(message)?;
        Ok(check.attributes.and_then(|attributes| attributes.request?.http))
    }

    /// What it holds besides the message.
    pub(super) fn bytes_in_memory(&self) -> usize {
        let raw_headers = self.header_map.as_ref().map_or(0, |map| map.headers.capacity());
        (self.headers.capacity() + raw_headers) * size_of::<Header>()
            + self.method.len()
            + self.path.len()
            + self.host.len()
    }

    pub(super) fn headers(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let all = self.headers.iter().chain(self.header_map.iter().flat_map(|map| &map.headers));
        all.filter_map(|Header { key, value, raw_value }| {
            Some((
                str::from_utf8(key).ok()?,
                &**if raw_value.is_empty() { value } else { raw_value },
            ))
        })
    }
}
