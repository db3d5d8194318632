//! Lean clients for requests that are encoded beforehand, each with its right answer.

pub mod grpc;
pub mod http1;

use std::sync::Arc;

use crate::Result;

pub type Calls = Arc<Vec<Call>>;

#[derive(Clone)]
pub struct Call {
    request: Request,
    pub expected: Vec<bool>,
}

#[derive(Clone)]
enum Request {
    Grpc(grpc::Request, fn(&[u8]) -> Result<Vec<bool>>),
    Http1(http1::Request, fn(&http1::Reply<'_>) -> Option<bool>),
}

/// One RPC of one server, and how to read the decisions in its reply.
pub struct Rpc {
    pub uri: &'static str,
    pub decisions: fn(&[u8]) -> Result<Vec<bool>>,
}

impl Call {
    pub fn grpc(rpc: &Rpc, message: &impl prost::Message, expected: Vec<bool>) -> Self {
        Self {
            request: Request::Grpc(grpc::Request::new(rpc.uri, message), rpc.decisions),
            expected,
        }
    }

    /// `decision` gives `None` for a reply that neither allows nor denies.
    pub fn http1(
        request: http1::Request,
        decision: fn(&http1::Reply<'_>) -> Option<bool>,
        expected: bool,
    ) -> Self {
        Self { request: Request::Http1(request, decision), expected: vec![expected] }
    }
}

/// A server that gives this answer has loaded its policy.
pub fn first_allowed(calls: &[Call]) -> Result<&Call> {
    Ok(calls.iter().find(|call| call.expected == [true]).ok_or("nothing is allowed")?)
}

pub enum Connection {
    Grpc(grpc::Connection),
    Http1(http1::Connection),
}

impl Connection {
    /// Speaks the protocol of `call`.
    pub async fn open(address: &str, call: &Call) -> Result<Self> {
        Ok(match call.request {
            Request::Grpc(..) => Self::Grpc(grpc::Connection::open(address).await?),
            Request::Http1(..) => Self::Http1(http1::Connection::open(address).await?),
        })
    }

    /// Room for another call in flight: on this connection if its protocol allows, or a new one.
    pub async fn another(&self) -> Result<Self> {
        Ok(match self {
            Self::Grpc(shared) => Self::Grpc(shared.clone()),
            Self::Http1(busy) => Self::Http1(http1::Connection::open(&busy.address).await?),
        })
    }

    pub async fn ask(&mut self, call: &Call) -> Result<Vec<bool>> {
        match (self, &call.request) {
            (Self::Grpc(connection), Request::Grpc(request, decisions)) => {
                decisions(&connection.call(request).await?)
            }
            (Self::Http1(connection), Request::Http1(request, decision)) => {
                let reply = connection.call(request).await?;
                let unexpected = || format!("an unexpected reply, with status {}", reply.status);
                Ok(vec![decision(&reply).ok_or_else(unexpected)?])
            }
            _ => Err("the call is for another protocol".into()),
        }
    }

    pub async fn check(&mut self, call: &Call) -> Result<()> {
        if self.ask(call).await? == call.expected { Ok(()) } else { Err("wrong answer".into()) }
    }
}
