//! HTTP/1.1 with keep-alive, for replies that state their length.

use bytes::Bytes;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::Result;

#[derive(Clone)]
pub struct Request(Bytes);

impl Request {
    pub fn new(method: &str, target: &str, headers: &[(&str, &str)], body: &str) -> Self {
        let mut text = format!("{method} {target} HTTP/1.1\r\nhost: localhost\r\n");
        for (name, value) in headers {
            text += &format!("{name}: {value}\r\n");
        }
        if !body.is_empty() {
            text += &format!("content-length: {}\r\n", body.len());
        }
        Self(format!("{text}\r\n{body}").into())
    }
}

pub struct Reply<'a> {
    pub status: u16,
    pub body: &'a [u8],
}

pub struct Connection {
    pub address: String,
    stream: TcpStream,
    received: Vec<u8>,
    /// nginx closes a connection after 1,000 requests.
    is_closed: bool,
}

struct Head {
    status: u16,
    body: std::ops::Range<usize>,
    is_last: bool,
}

impl Connection {
    pub async fn open(address: &str) -> Result<Self> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let received = Vec::with_capacity(4096);
        Ok(Self { address: address.to_owned(), stream, received, is_closed: false })
    }

    pub async fn call(&mut self, request: &Request) -> Result<Reply<'_>> {
        if self.is_closed {
            *self = Self::open(&self.address).await?;
        }
        self.stream.write_all(&request.0).await?;
        self.received.clear();
        loop {
            if self.stream.read_buf(&mut self.received).await? == 0 {
                return Err("the server hung up".into());
            }
            if let Some(head) = head_of(&self.received)?
                && head.body.end <= self.received.len()
            {
                self.is_closed = head.is_last;
                return Ok(Reply { status: head.status, body: &self.received[head.body] });
            }
        }
    }
}

/// `None` until all of it has arrived.
fn head_of(received: &[u8]) -> Result<Option<Head>> {
    let mut headers = [httparse::EMPTY_HEADER; 16];
    let mut reply = httparse::Response::new(&mut headers);
    let httparse::Status::Complete(head_bytes) = reply.parse(received)? else { return Ok(None) };
    let value_of = |name| {
        let header = reply.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
        header.map(|header| header.value)
    };
    let length = value_of("content-length").ok_or("the reply does not state its length")?;
    Ok(Some(Head {
        status: reply.code.ok_or("the reply has no status")?,
        body: head_bytes..head_bytes + str::from_utf8(length)?.parse::<usize>()?,
        is_last: value_of("connection") == Some(b"close"),
    }))
}
