//! What gRPC asks of every service, on any port.

use std::time::Duration;

use http::{Method, Request, StatusCode};

use super::net::{Reply, is_grpc, ready, text};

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

/// How long the caller will wait. A malformed `grpc-timeout` counts as none.
pub(super) fn timeout_of<T>(call: &tonic::Request<T>) -> Option<Duration> {
    let header = call.metadata().get("grpc-timeout")?.to_str().ok()?;
    let (amount, unit) = header.split_at_checked(header.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(amount.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unit_of_a_timeout_is_read_and_nonsense_is_none() {
        let milliseconds = |header: &str| {
            let mut call = tonic::Request::new(());
            call.metadata_mut().insert("grpc-timeout", header.parse().unwrap());
            timeout_of(&call).map(|timeout| timeout.as_millis())
        };
        for header in ["60M", "1H", "3600S", "3600000m"] {
            assert_eq!(milliseconds(header), Some(3_600_000), "{header}");
        }
        assert_eq!(["7000u", "7000000n", "0S"].map(milliseconds), [7, 7, 0].map(Some));
        for header in ["", "S", "5", "-5S", "5s", "1.5S", "99999999999999999999H"] {
            assert_eq!(milliseconds(header), None, "{header}");
        }
    }
}
