//! Frames a plain `Authorize` call without tonic's streaming codec, which costs more than the
//! decision does. A compressed or malformed call is left to tonic.

use std::{convert::Infallible, sync::Arc};

use bytes::{BufMut, Bytes};
use http::{HeaderMap, HeaderValue, Request, Response, header::CONTENT_TYPE};
use http_body::Frame;
use http_body_util::{BodyExt, Full, StreamBody};
use hyper::body::Incoming;
use prost::Message;
use tonic::{Status, body::Body, codegen::Service, metadata::GRPC_CONTENT_TYPE};

use super::{
    handlers::Handlers,
    proto::{AuthorizeRequest, AuthorizeResponse, policy_service_server::PolicyServiceServer},
};
use crate::server::{net::Reply, protocol::accepting_compression};

pub(super) const PATH: &str = "/artifactpdp.v1.PolicyService/Authorize";

/// A flag for compression, and the message's length.
const FRAME_HEADER_BYTES: usize = 5;

pub(super) fn authorize(
    handlers: Arc<Handlers>,
    max_bytes: usize,
    call: Request<Incoming>,
) -> Reply {
    Box::pin(async move {
        let (head, body) = call.into_parts();
        let frame = match read_whole(body, max_bytes).await {
            Ok(frame) => frame,
            Err(status) => return Ok(status.into_http()),
        };
        let Some(request) = plain_message(&frame) else {
            let mut service =
                accepting_compression!(PolicyServiceServer::from_arc(handlers), max_bytes);
            return service.call(Request::from_parts(head, Full::new(Bytes::from(frame)))).await;
        };
        let outcome =
            handlers.answer_one(&tonic::Request::from_http(Request::from_parts(head, request)));
        Ok(outcome.map_or_else(Status::into_http, |reply| framed(&reply)))
    })
}

async fn read_whole(mut body: Incoming, max_bytes: usize) -> Result<Vec<u8>, Status> {
    let mut whole = Vec::new();
    while let Some(part) = body.frame().await {
        let part = part.map_err(|error| Status::from_error(error.into()))?;
        whole.extend_from_slice(part.data_ref().map_or(&[], |data| data));
        if whole.len() > FRAME_HEADER_BYTES + max_bytes {
            return Err(Status::out_of_range(format!(
                "the message is too large: the limit is {max_bytes} bytes"
            )));
        }
    }
    Ok(whole)
}

/// The request, if the body is exactly one uncompressed message that decodes.
fn plain_message(frame: &[u8]) -> Option<AuthorizeRequest> {
    let (&[is_compressed, length @ ..], message) =
        frame.split_first_chunk::<FRAME_HEADER_BYTES>()?;
    let is_plain = is_compressed == 0 && u32::from_be_bytes(length) as usize == message.len();
    is_plain.then(|| AuthorizeRequest::decode(message).ok())?
}

fn framed(reply: &AuthorizeResponse) -> Response<Body> {
    let length = reply.encoded_len();
    let mut frame = Vec::with_capacity(FRAME_HEADER_BYTES + length);
    frame.put_u8(0);
    frame.put_u32(length as u32);
    reply.encode_raw(&mut frame);

    let trailers = HeaderMap::from_iter([(Status::GRPC_STATUS, HeaderValue::from_static("0"))]);
    let frames = [Frame::data(Bytes::from(frame)), Frame::trailers(trailers)];
    let body = StreamBody::new(tokio_stream::iter(frames.map(Ok::<_, Infallible>)));
    let mut response = Response::new(Body::new(body));
    response.headers_mut().insert(CONTENT_TYPE, GRPC_CONTENT_TYPE);
    response
}
