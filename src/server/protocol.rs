//! What gRPC asks of every service, on any port.

use http::{Method, Request, StatusCode, Version, header::CONTENT_TYPE};

use super::net::{Reply, ready, text};

/// The limit applies to a message both before and after it is inflated.
macro_rules! accepting_compression {
    ($server:expr, $max_bytes:expr) => {
        $server
            .accept_compressed(tonic::codec::CompressionEncoding::Gzip)
            .accept_compressed(tonic::codec::CompressionEncoding::Deflate)
            .max_decoding_message_size($max_bytes)
    };
}
pub(super) use accepting_compression;

pub(super) fn is_grpc<B>(call: &Request<B>) -> bool {
    let kind = call.headers().get(CONTENT_TYPE).map_or(&[][..], |kind| kind.as_bytes());
    let kind = kind.split(|byte| *byte == b';').next().unwrap_or_default().trim_ascii_end();
    call.version() == Version::HTTP_2
        && (kind.eq_ignore_ascii_case(b"application/grpc")
            || kind.eq_ignore_ascii_case(b"application/grpc+proto"))
}

/// A gRPC error has the HTTP status 200, which a client that is not gRPC could take for an allow.
pub(super) fn refusal_unless_grpc<B>(call: &Request<B>) -> Option<Reply> {
    let refusal = match *call.method() {
        _ if !is_grpc(call) => text(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "this is a gRPC service; send application/grpc over HTTP/2",
        ),
        Method::POST => return None,
        _ => text(StatusCode::METHOD_NOT_ALLOWED, "a gRPC call is a POST"),
    };
    Some(ready(refusal))
}
