use tokio::net::TcpListener;

use super::traces_collector::*;
use crate::support::*;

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
        let exported = format!("{:?}", collector.exports.lock().unwrap());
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
async fn a_collector_that_hangs_holds_up_no_call_and_no_shutdown() {
    let (dir, hanging) = (
        Dir::with(&[("users/kim.yaml", READS_LIB)]),
        TcpListener::bind("127.0.0.1:0").await.unwrap(),
    );
    let url = format!("http://{}", hanging.local_addr().unwrap());
    for protocol in PROTOCOLS {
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
        assert!(!server.log().contains("traces are off"));
        server.signal(rustix::process::Signal::TERM);
        assert!(server.exit().await.success());
    }
}
