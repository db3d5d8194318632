use std::{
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
use tokio::net::TcpListener;
use tonic::{body::Body, codegen::Service};

use crate::support::*;

/// An OTLP receiver, over gRPC and HTTP.
#[derive(Clone, Default)]
struct Collector(Arc<Mutex<Vec<ExportTraceServiceRequest>>>);

#[tonic::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        call: tonic::Request<ExportTraceServiceRequest>,
    ) -> tonic::Result<tonic::Response<ExportTraceServiceResponse>> {
        self.0.lock().unwrap().push(call.into_inner());
        Ok(tonic::Response::new(Default::default()))
    }
}

impl Collector {
    async fn start() -> (Self, String) {
        let (collector, listener) =
            (Self::default(), TcpListener::bind("127.0.0.1:0").await.unwrap());
        let started = (collector.clone(), format!("http://{}", listener.local_addr().unwrap()));
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let collector = collector.clone();
                let service = service_fn(move |call| collector.clone().answer(call));
                tokio::spawn(async {
                    Builder::new(TokioExecutor::new())
                        .serve_connection(TokioIo::new(stream), service)
                        .await
                });
            }
        });
        started
    }

    async fn answer(
        self,
        call: http::Request<Incoming>,
    ) -> Result<http::Response<Body>, std::convert::Infallible> {
        if call.uri().path() != "/v1/traces" {
            return TraceServiceServer::new(self).call(call).await;
        }
        let body = call.into_body().collect().await.unwrap().to_bytes();
        self.0.lock().unwrap().push(Message::decode(body).unwrap());
        Ok(http::Response::new(Body::new(Full::<bytes::Bytes>::default())))
    }

    fn spans(&self) -> Vec<Span> {
        let exports =
            self.0.lock().unwrap().clone().into_iter().flat_map(|export| export.resource_spans);
        exports.flat_map(|it| it.scope_spans).flat_map(|scope| scope.spans).collect()
    }

    async fn span(&self, name: &str, containing: &str) -> Span {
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

async fn traced_server(dir: &Dir, variables: &[(&str, &str)]) -> Server {
    let mut command = Command::new(BINARY);
    command.args(["serve", "--policy", &dir.root()]).env("OTEL_BSP_SCHEDULE_DELAY", "20");
    Server::spawn(command.envs(variables.iter().copied())).await
}

fn parent(digit: &str, flags: &str) -> String {
    format!("00-{}-{}-{flags}", digit.repeat(32), "2".repeat(16))
}

fn within<T>(traceparent: &str, message: T) -> tonic::Request<T> {
    let mut call = tonic::Request::new(message);
    call.metadata_mut().insert("traceparent", traceparent.parse().unwrap());
    call
}

#[tokio::test]
async fn each_call_and_reload_has_a_span_that_follows_its_caller() {
    for (protocol, names_users) in [("http/protobuf", "false"), ("grpc", "true")] {
        let ((collector, url), dir) =
            (Collector::start().await, Dir::with(&[("users/kim.yaml", READS_LIB)]));
        let variables = [
            ("OTEL_EXPORTER_OTLP_ENDPOINT", url.as_str()),
            ("OTEL_EXPORTER_OTLP_PROTOCOL", protocol),
            ("PDP_TRACE_USERS", names_users),
        ];
        let mut server = traced_server(&dir, &variables).await;
        server.client.authorize(within(&parent("3", "00"), read_lib("kim"))).await.unwrap();
        server.client.authorize(within(&parent("1", "01"), read_lib("kim"))).await.unwrap();
        let span = collector.span("PolicyService/Authorize", "granted").await;
        assert_eq!((span.trace_id, span.parent_span_id), (vec![0x11; 16], vec![0x22; 8]));

        server.batch(vec![read_lib("kim"); 2000]).await.unwrap();
        server.list(Default::default()).await.unwrap();
        server.client.list_subjects(proto::ListSubjectsRequest::default()).await.unwrap_err();
        server.client.watch_policy(proto::WatchPolicyRequest {}).await.unwrap();
        dir.write("users/kim.yaml", "{{");
        server.comes_to_be_stale().await;
        for (name, containing) in [
            ("BatchAuthorize", "IntValue(2000)"),
            ("ListPermissions", ""),
            ("ListSubjects", "the request is invalid"),
            ("WatchPolicy", ""),
            ("GetPolicyStatus", ""),
            ("reload", "applied"),
            ("reload", "rejected"),
        ] {
            collector.span(name, containing).await;
        }
        assert!(collector.spans().iter().all(|span| span.trace_id != [0x33; 16]));
        let exported = format!("{:?}", collector.0.lock().unwrap());
        assert!(
            exported.contains("\"artifact-pdp\"")
                && exported.contains("kim") == (names_users == "true")
        );
    }
}

#[cfg(feature = "gateway")]
#[tokio::test]
async fn a_proxys_request_has_a_span_and_a_shutdown_sends_what_is_left() {
    let dir =
        Dir::with(&[("users/kim.yaml", "{}"), ("g.yaml", "mounts: [{path: /m/, kind: files}]")]);
    let ((collector, url), file) = (Collector::start().await, dir.path("g.yaml"));
    let variables = [
        ("OTEL_EXPORTER_OTLP_ENDPOINT", url.as_str()),
        ("OTEL_BSP_SCHEDULE_DELAY", "3600000"),
        ("PDP_GATEWAY", &file),
        ("PDP_GATEWAY_LISTEN", "127.0.0.1:0"),
    ];
    let mut server = traced_server(&dir, &variables).await;
    let gateway = format!("http://{}", server.logged_address("gateway port open"));
    let call = reqwest::Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .build()
        .unwrap()
        .get(format!("{gateway}/auth"));
    let call = call.header("x-forwarded-method", "GET").header("x-forwarded-uri", "/m/lib/a");
    call.header("traceparent", parent("1", "01")).send().await.unwrap();
    let envoy = envoy_types::pb::envoy::service::auth::v3::authorization_client::AuthorizationClient::connect(gateway);
    envoy.await.unwrap().check(within(&parent("4", "01"), Default::default())).await.unwrap();
    server.signal(rustix::process::Signal::TERM);
    assert!(server.exit().await.success());
    assert_eq!(collector.span("ForwardAuth", "/m/").await.trace_id, [0x11; 16]);
    assert_eq!(collector.span("Authorization/Check", "unknown_request").await.trace_id, [0x44; 16]);
}

#[tokio::test]
async fn a_collector_that_hangs_or_a_wrong_setting_holds_up_no_call_and_no_shutdown() {
    let (dir, hanging) = (
        Dir::with(&[("users/kim.yaml", READS_LIB)]),
        TcpListener::bind("127.0.0.1:0").await.unwrap(),
    );
    let url = format!("http://{}", hanging.local_addr().unwrap());
    for protocol in ["http/protobuf", "grpc", "pigeon"] {
        let variables = [
            ("OTEL_EXPORTER_OTLP_ENDPOINT", url.as_str()),
            ("OTEL_EXPORTER_OTLP_PROTOCOL", protocol),
            ("OTEL_EXPORTER_OTLP_TIMEOUT", "3600000"),
            ("OTEL_BSP_MAX_QUEUE_SIZE", "4"),
        ];
        let mut server = traced_server(&dir, &variables).await;
        for _ in 0..100 {
            assert!(server.may_read_lib("kim").await);
        }
        assert_eq!(server.log().contains("traces are off"), protocol == "pigeon");
        server.signal(rustix::process::Signal::TERM);
        assert!(server.exit().await.success());
    }
}

#[tokio::test]
async fn without_its_variables_or_when_disabled_nothing_of_it_runs() {
    let ((_collector, url), dir) =
        (Collector::start().await, Dir::with(&[("users/kim.yaml", "{}")]));
    let endpoint = ("OTEL_EXPORTER_OTLP_ENDPOINT", url.as_str());
    for (variables, is_on) in [
        (&[][..], false),
        (&[endpoint, ("OTEL_SDK_DISABLED", "true")], false),
        (&[endpoint, ("OTEL_TRACES_EXPORTER", "none")], false),
        (&[endpoint], true),
    ] {
        let server = traced_server(&dir, variables).await;
        let threads = std::fs::read_dir(format!("/proc/{}/task", server.child.id())).unwrap();
        let mut names = threads
            .filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("comm")).ok());
        assert_eq!(names.any(|name| name.starts_with("OpenTelemetry")), is_on);
    }
}

#[tokio::test]
async fn a_wrong_setting_is_named_without_its_value() {
    let dir = Dir::with(&[("users/kim.yaml", "{}")]);
    for (name, value, cause) in [
        ("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "http://u:S3C@127.0.0.1:1/a b", "endpoint"),
        ("OTEL_EXPORTER_OTLP_CERTIFICATE", "S3C.pem", "SSL_CERT_FILE"),
        ("OTEL_TRACES_SAMPLER", "alwaysoff", "always_off"),
        ("OTEL_BSP_MAX_QUEUE_SIZE", "18446744073709551615", "from 1 to"),
    ] {
        let variables = [("OTEL_EXPORTER_OTLP_ENDPOINT", "http://127.0.0.1:1"), (name, value)];
        let log = traced_server(&dir, &variables).await.log();
        assert!(
            log.contains("traces are off") && log.contains(cause) && !log.contains("S3C"),
            "{log}"
        );
    }
}
