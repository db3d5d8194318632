//! An OTLP receiver over gRPC and HTTP, and a server that sends to it.

use std::{
    convert::Infallible,
    process::Command,
    sync::{Arc, Mutex},
};

use http_body_util::{BodyExt, Full};
use hyper::{body::Incoming, service::service_fn};
use hyper_util::{
    rt::{TokioExecutor, TokioIo},
    server::conn::auto::Builder,
};
use opentelemetry_proto::tonic::{
    collector::trace::v1::{
        ExportTraceServiceRequest, ExportTraceServiceResponse,
        trace_service_server::{TraceService, TraceServiceServer},
    },
    trace::v1::Span,
};
use prost::Message;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpListener,
};
use tokio_rustls::TlsAcceptor;
use tonic::{body::Body, codec::CompressionEncoding, codegen::Service};

use crate::support::*;

pub const PROTOCOLS: [&str; 2] = ["http/protobuf", "grpc"];
pub const ENDPOINT: &str = "OTEL_EXPORTER_OTLP_ENDPOINT";
pub const PROTOCOL: &str = "OTEL_EXPORTER_OTLP_PROTOCOL";
pub const DROPPING: &str = "refuses spans; dropping them";

#[derive(Clone, Default)]
pub struct Collector {
    pub exports: Arc<Mutex<Vec<ExportTraceServiceRequest>>>,
    heads: Arc<Mutex<Vec<http::request::Parts>>>,
}

#[tonic::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        call: tonic::Request<ExportTraceServiceRequest>,
    ) -> tonic::Result<tonic::Response<ExportTraceServiceResponse>> {
        self.exports.lock().unwrap().push(call.into_inner());
        Ok(tonic::Response::new(Default::default()))
    }
}

impl Collector {
    pub async fn start() -> (Self, String) {
        Self::start_with(None).await
    }

    pub async fn start_with(tls: Option<TlsAcceptor>) -> (Self, String) {
        let (collector, listener) =
            (Self::default(), TcpListener::bind("127.0.0.1:0").await.unwrap());
        let scheme = if tls.is_some() { "https" } else { "http" };
        let started = (collector.clone(), format!("{scheme}://{}", listener.local_addr().unwrap()));
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let (collector, tls) = (collector.clone(), tls.clone());
                tokio::spawn(async move {
                    let Some(tls) = tls else { return collector.serve(stream).await };
                    if let Ok(stream) = tls.accept(stream).await {
                        collector.serve(stream).await;
                    }
                });
            }
        });
        started
    }

    pub async fn serve(self, stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) {
        let service = service_fn(move |call| self.clone().answer(call));
        let builder = Builder::new(TokioExecutor::new());
        let _ = builder.serve_connection(TokioIo::new(stream), service).await;
    }

    async fn answer(
        self,
        call: http::Request<Incoming>,
    ) -> Result<http::Response<Body>, Infallible> {
        let (head, body) = call.into_parts();
        self.heads.lock().unwrap().push(head.clone());
        if head.headers["content-type"] == "application/grpc" {
            let mut service =
                TraceServiceServer::new(self).accept_compressed(CompressionEncoding::Gzip);
            return service.call(http::Request::from_parts(head, body)).await;
        }
        let body = body.collect().await.unwrap().to_bytes();
        if head.uri.path() == "/v1/traces" && !head.headers.contains_key("content-encoding") {
            self.exports.lock().unwrap().push(Message::decode(body).unwrap());
        }
        Ok(http::Response::new(Body::new(Full::<bytes::Bytes>::default())))
    }

    /// Of the first export.
    pub async fn head(&self) -> http::request::Parts {
        let first = || self.heads.lock().unwrap().first().cloned();
        eventually("there is an export", async || first().is_some()).await;
        first().unwrap()
    }

    pub fn spans(&self) -> Vec<Span> {
        let exports = self.exports.lock().unwrap().clone();
        let resources = exports.into_iter().flat_map(|export| export.resource_spans);
        resources.flat_map(|it| it.scope_spans).flat_map(|scope| scope.spans).collect()
    }

    pub async fn span(&self, name: &str, containing: &str) -> Span {
        let find = || {
            self.spans()
                .into_iter()
                .find(|span| span.name.ends_with(name) && format!("{span:?}").contains(containing))
        };
        eventually(&format!("there is a span {name} with {containing}"), async || find().is_some())
            .await;
        find().unwrap()
    }
}

pub async fn traced_server(dir: &Dir, variables: &[(&str, &str)]) -> Server {
    let mut command = Command::new(BINARY);
    command.args(["serve", "--policy", &dir.root()]).env("OTEL_BSP_SCHEDULE_DELAY", "20");
    Server::spawn(command.envs(variables.iter().copied())).await
}

/// A server that logs all that it can, and has made one span for a call.
pub async fn called_server(variables: &[(&str, &str)]) -> (Server, Dir) {
    let dir = Dir::with(&[("users/kim.yaml", READS_LIB)]);
    let server = traced_server(&dir, &[&[("PDP_LOG_LEVEL", "debug")], variables].concat()).await;
    assert!(server.may_read_lib("kim").await);
    (server, dir)
}

pub fn parent(digit: &str, flags: &str) -> String {
    format!("00-{}-{}-{flags}", digit.repeat(32), "2".repeat(16))
}

pub fn within<T>(traceparent: &str, message: T) -> tonic::Request<T> {
    let mut call = tonic::Request::new(message);
    call.metadata_mut().insert("traceparent", traceparent.parse().unwrap());
    call
}
