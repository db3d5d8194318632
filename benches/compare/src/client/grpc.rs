//! gRPC, straight on HTTP/2.

use bytes::Bytes;
use h2::{
    RecvStream,
    client::{ResponseFuture, SendRequest},
};
use http::Uri;
use tokio::net::TcpStream;
use tonic::{Code, Status};

use crate::Result;

const FRAME_HEADER_BYTES: usize = 5;

#[derive(Clone)]
pub struct Request {
    uri: Uri,
    frame: Bytes,
    timeout: Option<&'static str>,
}

impl Request {
    pub fn new(uri: &'static str, message: &impl prost::Message) -> Self {
        let frame =
            [&[0][..], &(message.encoded_len() as u32).to_be_bytes(), &message.encode_to_vec()]
                .concat();
        Self { uri: Uri::from_static(uri), frame: frame.into(), timeout: None }
    }

    /// In the form of the `grpc-timeout` header.
    pub fn with_timeout(self, timeout: &'static str) -> Self {
        Self { timeout: Some(timeout), ..self }
    }
}

#[derive(Clone)]
pub struct Connection(SendRequest<Bytes>);

impl Connection {
    pub async fn open(address: &str) -> Result<Self> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let (sender, connection) = h2::client::Builder::new()
            .initial_connection_window_size(1 << 24)
            .handshake(stream)
            .await?;
        tokio::spawn(connection);
        Ok(Self(sender))
    }

    /// Returns the reply's message. A refusal is an error that holds a [`Status`].
    pub async fn call(&mut self, request: &Request) -> Result<Bytes> {
        let (head, mut body) = self.send(request).await?.await?.into_parts();
        let mut frame = Vec::new();
        while let Some(chunk) = body.data().await.transpose()? {
            body.flow_control().release_capacity(chunk.len())?;
            frame.extend_from_slice(&chunk);
        }
        let trailers = body.trailers().await?.unwrap_or(head.headers);
        if trailers.get("grpc-status").is_none_or(|status| status != "0") {
            return Err(Status::from_header_map(&trailers)
                .ok_or("the reply has no status")?
                .into());
        }
        if frame.len() < FRAME_HEADER_BYTES {
            return Err("the reply has no message".into());
        }
        Ok(Bytes::from(frame).slice(FRAME_HEADER_BYTES..))
    }

    pub async fn stream(&mut self, request: &Request) -> Result<RecvStream> {
        Ok(self.send(request).await?.await?.into_body())
    }

    async fn send(&mut self, request: &Request) -> Result<ResponseFuture> {
        std::future::poll_fn(|context| self.0.poll_ready(context)).await?;
        let mut head = http::Request::post(request.uri.clone())
            .header("content-type", "application/grpc")
            .header("te", "trailers");
        if let Some(timeout) = request.timeout {
            head = head.header("grpc-timeout", timeout);
        }
        let (reply, mut stream) = self.0.send_request(head.body(())?, false)?;
        stream.send_data(request.frame.clone(), true)?;
        Ok(reply)
    }
}

/// The status with which the server refused a call, if it did.
pub fn refusal<T>(outcome: &Result<T>) -> Option<Code> {
    outcome.as_ref().err()?.downcast_ref().map(Status::code)
}
