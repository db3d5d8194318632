//! Calls with one message each way, on both ports.
//!
//! These bypass tonic, which would decode a message before its size in memory could be checked, and
//! whose streaming codec costs more than a decision does.

mod counting;
mod intake;
mod room;

use std::convert::Infallible;

use bytes::{BufMut, Bytes};
pub(super) use counting::count_at;
use http::{HeaderMap, HeaderValue, Response, header::CONTENT_TYPE};
use http_body::Frame;
use http_body_util::StreamBody;
pub(super) use intake::{Arrived, Intake};
use prost::Message;
use tonic::{Status, body::Body, metadata::GRPC_CONTENT_TYPE};

/// A flag for compression, and the message's length.
const FRAME_HEADER_BYTES: usize = 5;

/// A malformed message is the caller's fault.
pub(super) fn decode<M: Message + Default>(message: impl bytes::Buf) -> Result<M, Status> {
    M::decode(message).map_err(|error| Status::invalid_argument(error.to_string()))
}

pub(super) fn frame(length: usize, write: impl FnOnce(&mut Vec<u8>)) -> Bytes {
    let mut frame = Vec::with_capacity(FRAME_HEADER_BYTES + length);
    frame.put_u8(0);
    frame.put_u32(length as u32);
    write(&mut frame);
    frame.into()
}

pub(super) fn encode(reply: &impl Message) -> Bytes {
    frame(reply.encoded_len(), |frame| reply.encode_raw(frame))
}

/// Takes a reply from [`encode`].
pub(super) fn respond(outcome: Result<Bytes, Status>) -> Response<Body> {
    let frame = match outcome {
        Ok(frame) => frame,
        Err(status) => return status.into_http(),
    };
    let trailers = HeaderMap::from_iter([(Status::GRPC_STATUS, HeaderValue::from_static("0"))]);
    let frames = [Frame::data(frame), Frame::trailers(trailers)];
    let body = StreamBody::new(tokio_stream::iter(frames.map(Ok::<_, Infallible>)));
    let mut response = Response::new(Body::new(body));
    response.headers_mut().insert(CONTENT_TYPE, GRPC_CONTENT_TYPE);
    response
}
