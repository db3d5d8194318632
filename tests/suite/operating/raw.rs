//! Peers that a gRPC library would never be.

use bytes::Bytes;
use prost::Message;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::support::*;

/// HTTP/2's preface and an empty SETTINGS frame.
pub const GREETING: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";

pub async fn peer_that_sent(address: &str, bytes: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(address).await.unwrap();
    // The server may hang up before it has all of them.
    let _ = stream.write_all(bytes).await;
    stream
}

pub async fn is_hung_up_on(mut stream: TcpStream) {
    let _ = patiently(stream.read_to_end(&mut Vec::new())).await;
}

const AUTHORIZE: &str = "artifactpdp.v1.PolicyService/Authorize";

pub fn head(server: &Server, path: &str) -> http::Request<()> {
    http::Request::post(format!("{}/{path}", server.url()))
        .header("content-type", "application/grpc")
        .body(())
        .unwrap()
}

pub fn framed(request: &impl Message) -> Vec<u8> {
    frame_of(false, &request.encode_to_vec())
}

pub fn frame_of(is_compressed: bool, message: &[u8]) -> Vec<u8> {
    [&[is_compressed.into()][..], &(message.len() as u32).to_be_bytes(), message].concat()
}

/// Whether `Authorize` answers these bytes with a message, rather than with only a status.
pub async fn is_answered(server: &Server, bytes: Vec<u8>) -> bool {
    let (reply, mut body) =
        http2_client(&server.address).await.send_request(head(server, AUTHORIZE), false).unwrap();
    body.send_data(bytes.into(), true).unwrap();
    !patiently(reply).await.unwrap().headers().contains_key("grpc-status")
}

/// An `Authorize` call whose last byte has yet to be sent.
pub struct UnfinishedCall {
    reply: h2::client::ResponseFuture,
    body: h2::SendStream<Bytes>,
    last_byte: Bytes,
}

impl UnfinishedCall {
    /// Returns once the server has the call.
    pub async fn start(server: &Server, request: &proto::AuthorizeRequest) -> Self {
        let mut client = http2_client(&server.address).await;
        let (reply, mut body) = client.send_request(head(server, AUTHORIZE), false).unwrap();
        let mut frame = Bytes::from(framed(request));
        let last_byte = frame.split_off(frame.len() - 1);
        body.send_data(frame, false).unwrap();
        client.send_request(head(server, "later"), true).unwrap().0.await.unwrap();
        Self { reply, body, last_byte }
    }

    pub async fn finish(mut self) -> proto::AuthorizeResponse {
        self.body.send_data(self.last_byte, true).unwrap();
        let frame = patiently(self.reply).await.unwrap().into_body().data().await.unwrap().unwrap();
        proto::AuthorizeResponse::decode(&frame[5..]).unwrap()
    }
}
