//! A lean gRPC client for requests that are encoded beforehand.

use bytes::Bytes;
use h2::client::SendRequest;
use http::{Request, Uri};
use tokio::net::TcpStream;

use crate::Result;

const FRAME_HEADER_BYTES: usize = 5;

/// One RPC of one server, and how to read the decisions in its reply.
pub struct Rpc {
    pub uri: &'static str,
    pub decisions: fn(&[u8]) -> Result<Vec<bool>>,
}

#[derive(Clone)]
pub struct Call {
    rpc: &'static Rpc,
    uri: Uri,
    frame: Bytes,
    pub expected: Vec<bool>,
}

impl Call {
    pub fn new(rpc: &'static Rpc, message: &impl prost::Message, expected: Vec<bool>) -> Self {
        let frame =
            [&[0][..], &(message.encoded_len() as u32).to_be_bytes(), &message.encode_to_vec()]
                .concat();
        Self { rpc, uri: Uri::from_static(rpc.uri), frame: frame.into(), expected }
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

    pub async fn ask(&mut self, call: &Call) -> Result<Vec<bool>> {
        std::future::poll_fn(|context| self.0.poll_ready(context)).await?;
        let head = Request::post(call.uri.clone())
            .header("content-type", "application/grpc")
            .header("te", "trailers");
        let (reply, mut stream) = self.0.send_request(head.body(())?, false)?;
        stream.send_data(call.frame.clone(), true)?;
        let (mut body, mut frame) = (reply.await?.into_body(), Vec::new());
        while let Some(chunk) = body.data().await.transpose()? {
            body.flow_control().release_capacity(chunk.len())?;
            frame.extend_from_slice(&chunk);
        }
        let is_ok = body.trailers().await?.is_some_and(|trailers| {
            trailers.get("grpc-status").is_some_and(|status| status == "0")
        });
        (call.rpc.decisions)(
            frame.get(FRAME_HEADER_BYTES..).filter(|_| is_ok).ok_or("the call failed")?,
        )
    }

    pub async fn check(&mut self, call: &Call) -> Result<()> {
        if self.ask(call).await? == call.expected { Ok(()) } else { Err("wrong answer".into()) }
    }
}
