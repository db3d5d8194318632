//! The `OTEL_` variables, against OpenTelemetry's specification. `S3C` marks a secret.

use opentelemetry_proto::tonic::{common::v1::any_value::Value, trace::v1::Span};
use rustix::process::Signal;
use tokio::net::{TcpListener, UnixListener};

use super::traces_collector::*;
use crate::support::*;

type Variables<'a> = &'a [(&'a str, &'a str)];

const EXPORTER: &str = "OTEL_TRACES_EXPORTER";
const DISABLED: &str = "OTEL_SDK_DISABLED";
const TRACES_ENDPOINT: &str = "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT";
const HEADERS: &str = "OTEL_EXPORTER_OTLP_HEADERS";
const SAMPLER: &str = "OTEL_TRACES_SAMPLER";
const RATIO: &str = "OTEL_TRACES_SAMPLER_ARG";

/// The collector and the server, once a call's span has begun to arrive.
async fn exported(variables: Variables<'_>) -> (Collector, Server) {
    let (collector, url) = Collector::start().await;
    let (server, _dir) = called_server(&[&[(ENDPOINT, url.as_str())], variables].concat()).await;
    collector.head().await;
    (collector, server)
}

/// The spans of a call without a parent, one with a sampled parent, and one with an unsampled one.
async fn spans_of_three_calls(variables: Variables<'_>) -> (Vec<Span>, String) {
    let (collector, url) = Collector::start().await;
    let (mut server, _dir) = called_server(&[&[(ENDPOINT, &*url)], variables].concat()).await;
    for parent in [parent("1", "01"), parent("3", "00")] {
        server.client.authorize(within(&parent, read_lib("kim"))).await.unwrap();
    }
    server.signal(Signal::TERM);
    assert!(server.exit().await.success());
    let spans = collector.spans().into_iter().filter(|span| span.name.ends_with("Authorize"));
    (spans.collect(), server.log())
}

#[tokio::test]
async fn traces_run_only_when_they_are_asked_for() {
    let ((_collector, url), dir) =
        (Collector::start().await, Dir::with(&[("users/kim.yaml", "{}")]));
    let endpoint = (ENDPOINT, url.as_str());
    for (variables, is_on, warning) in [
        (&[][..], false, None),
        (&[(ENDPOINT, ""), (TRACES_ENDPOINT, " "), (EXPORTER, "")], false, None),
        (&[(EXPORTER, "pigeon")], false, Some("entry 1 of OTEL_TRACES_EXPORTER is ignored")),
        (&[endpoint, (DISABLED, "TRUE")], false, None),
        (&[endpoint, (EXPORTER, "None")], false, None),
        (&[endpoint, (EXPORTER, "otlp,none")], false, None),
        (&[endpoint, (EXPORTER, "Zipkin")], false, Some("does not list otlp")),
        (&[endpoint], true, None),
        (&[endpoint, (DISABLED, "False"), (EXPORTER, "")], true, None),
        (&[endpoint, (DISABLED, "1")], true, Some("OTEL_SDK_DISABLED is taken as false")),
        (&[endpoint, (EXPORTER, "pigeon")], true, Some("entry 1 of OTEL_TRACES_EXPORTER")),
        (&[endpoint, (EXPORTER, "OTLP, console")], true, Some("entry 2 of OTEL_TRACES_EXPORTER")),
    ] {
        // Nothing is sent, so a mistake here cannot reach the default endpoint.
        let never = [("OTEL_BSP_SCHEDULE_DELAY", "3600000")];
        let server = traced_server(&dir, &[variables, &never].concat()).await;
        let threads = std::fs::read_dir(format!("/proc/{}/task", server.child.id())).unwrap();
        let mut names = threads
            .filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("comm")).ok());
        assert_eq!(names.any(|name| name.starts_with("OpenTelemetry")), is_on, "{variables:?}");
        let log = server.log();
        assert!(warning.map_or(!log.contains("OTEL_"), |text| log.contains(text)), "{log}");
    }
}

#[tokio::test]
async fn an_empty_variable_is_unset_and_a_senseless_one_is_ignored_with_a_warning() {
    let names = [
        "OTEL_ATTRIBUTE_COUNT_LIMIT",
        "OTEL_BSP_EXPORT_TIMEOUT",
        "OTEL_BSP_MAX_EXPORT_BATCH_SIZE",
        "OTEL_BSP_MAX_QUEUE_SIZE",
        "OTEL_CONFIG_FILE",
        "OTEL_EXPORTER_OTLP_CERTIFICATE",
        "OTEL_EXPORTER_OTLP_COMPRESSION",
        "OTEL_EXPORTER_OTLP_PROTOCOL",
        "OTEL_EXPORTER_OTLP_TIMEOUT",
        "OTEL_EXPORTER_OTLP_TRACES_COMPRESSION",
        "OTEL_EXPORTER_OTLP_TRACES_HEADERS",
        "OTEL_EXPORTER_OTLP_TRACES_PROTOCOL",
        "OTEL_EXPORTER_OTLP_TRACES_TIMEOUT",
        "OTEL_PROPAGATORS",
        "OTEL_RESOURCE_ATTRIBUTES",
        "OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT",
        "OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT",
        SAMPLER,
    ];
    for value in ["", " ", "S3C", "-1", "1.5", "99999999999999999999"] {
        let (collector, server) = exported(&names.map(|name| (name, value))).await;
        collector.span("Authorize", "granted").await;
        let log = server.log();
        for name in names {
            let is_warned_of = log.contains(&format!("{name} is ignored"));
            assert_eq!(is_warned_of, !value.trim().is_empty(), "{name}={value}");
        }
        assert!(!log.contains("S3C"), "{log}");
    }
}

#[tokio::test]
async fn numbers_at_their_limits_lose_no_span() {
    let of_time =
        ["OTEL_EXPORTER_OTLP_TIMEOUT", "OTEL_BSP_EXPORT_TIMEOUT", "OTEL_BSP_SCHEDULE_DELAY"];
    let of_size = [
        "OTEL_BSP_MAX_QUEUE_SIZE",
        "OTEL_BSP_MAX_EXPORT_BATCH_SIZE",
        "OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT",
        "OTEL_SPAN_EVENT_COUNT_LIMIT",
        "OTEL_SPAN_LINK_COUNT_LIMIT",
    ];
    for protocol in PROTOCOLS {
        for value in ["0", "4294967295", "18446744073709551615"] {
            let numbers = of_time.iter().chain(&of_size).map(|name| (*name, value));
            let variables: Vec<_> = numbers.chain([(PROTOCOL, protocol)]).collect();
            assert_eq!(spans_of_three_calls(&variables).await.0.len(), 2, "{protocol} {value}");
        }
    }
}

#[tokio::test]
async fn the_sampler_its_ratio_and_the_propagators_choose_the_spans() {
    // A span that has joined a caller's trace is shown by that trace's first byte.
    for (variables, expected, is_warned) in [
        (&[(SAMPLER, "Always_On")][..], &[None, Some(0x11), Some(0x33)][..], false),
        (&[(SAMPLER, "ALWAYS_OFF")], &[], false),
        (&[(SAMPLER, "ParentBased_Always_Off")], &[Some(0x11)], false),
        (&[(SAMPLER, "TraceIdRatio"), (RATIO, " 0 ")], &[], false),
        (&[(SAMPLER, "parentbased_traceidratio"), (RATIO, "0.0")], &[Some(0x11)], false),
        (&[(SAMPLER, "parentbased_traceidratio"), (RATIO, "-1")], &[None, Some(0x11)], true),
        (&[(SAMPLER, "parentbased_traceidratio"), (RATIO, "NaN")], &[None, Some(0x11)], true),
        (&[(SAMPLER, "jaeger_remote"), (RATIO, "0")], &[None, Some(0x11)], true),
        (&[("OTEL_PROPAGATORS", "None")], &[None, None, None], false),
        (&[("OTEL_PROPAGATORS", "baggage, TraceContext")], &[None, Some(0x11)], false),
        (&[("OTEL_PROPAGATORS", "b3")], &[None, Some(0x11)], true),
    ] {
        let (spans, log) = spans_of_three_calls(variables).await;
        let joined = |span: &Span| (!span.parent_span_id.is_empty()).then_some(span.trace_id[0]);
        let mut traces: Vec<_> = spans.iter().map(joined).collect();
        traces.sort_unstable();
        assert_eq!(
            (&traces[..], log.contains("is ignored")),
            (expected, is_warned),
            "{variables:?}"
        );
    }
}

#[tokio::test]
async fn the_limits_on_attributes_and_batches_apply() {
    let general = ("OTEL_ATTRIBUTE_COUNT_LIMIT", "2");
    for (for_spans, expected) in [("", 2), ("3", 3)] {
        let variables = [general, ("OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT", for_spans)];
        assert_eq!(spans_of_three_calls(&variables).await.0[0].attributes.len(), expected);
    }
    // Only a full batch leaves within the hour.
    exported(&[("OTEL_BSP_SCHEDULE_DELAY", "3600000"), ("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", " 1")])
        .await;
}

#[tokio::test]
async fn the_service_has_the_name_and_the_attributes_that_it_is_given() {
    let attributes = "service.name=listed, team%3Da = x%2Cy%20%C3%AB ,junk,share=100%";
    for (name, expected) in [("", "listed"), ("named", "named")] {
        let variables = [("OTEL_RESOURCE_ATTRIBUTES", attributes), ("OTEL_SERVICE_NAME", name)];
        let (collector, server) = exported(&variables).await;
        collector.span("Authorize", "").await;
        let resource = collector.exports.lock().unwrap()[0].resource_spans[0].resource.clone();
        let found = resource.unwrap().attributes;
        for (key, value) in [
            ("service.name", expected),
            ("service.version", env!("CARGO_PKG_VERSION")),
            ("telemetry.sdk.language", "rust"),
            ("team=a", "x,y ë"),
            ("share", "100%"),
        ] {
            let given =
                found.iter().find(|it| it.key == key).and_then(|it| it.value.clone()?.value);
            assert_eq!(given, Some(Value::StringValue(value.into())), "{key}");
        }
        assert!(server.log().contains("entry 3 of OTEL_RESOURCE_ATTRIBUTES is ignored"));
    }
}

#[tokio::test]
async fn the_protocol_for_traces_wins_if_it_is_known() {
    for (general, for_traces, expected) in [
        ("GRPC", "", "application/grpc"),
        ("grpc", "HTTP/Protobuf", "application/x-protobuf"),
        ("grpc", "pigeon", "application/grpc"),
        ("http/json", "", "application/x-protobuf"),
    ] {
        let variables = [(PROTOCOL, general), ("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", for_traces)];
        assert_eq!(exported(&variables).await.0.head().await.headers["content-type"], expected);
    }
}

#[tokio::test]
async fn headers_and_compression_for_traces_win_unless_they_are_empty() {
    for (protocol, encoding) in [("http/protobuf", "content-encoding"), ("grpc", "grpc-encoding")] {
        for (own_headers, own_compression, sent, is_compressed) in [
            ("", "", [Some("Basic S3C%41=="), None], true),
            ("Tenant=S3C,S3C", "None", [None, Some("S3C")], false),
        ] {
            let (collector, server) = exported(&[
                (PROTOCOL, protocol),
                (HEADERS, " authorization = Basic%20S3C%2541== , bad name=S3C"),
                ("OTEL_EXPORTER_OTLP_TRACES_HEADERS", own_headers),
                ("OTEL_EXPORTER_OTLP_COMPRESSION", "GZIP"),
                ("OTEL_EXPORTER_OTLP_TRACES_COMPRESSION", own_compression),
            ])
            .await;
            let (headers, log) = (collector.head().await.headers, server.log());
            for (name, value) in ["authorization", "tenant"].into_iter().zip(sent) {
                let values = headers.get_all(name).iter().map(|value| value.to_str().unwrap());
                assert_eq!(Vec::from_iter(values), Vec::from_iter(value), "{protocol}");
            }
            assert_eq!(headers.get(encoding).is_some_and(|name| name == "gzip"), is_compressed);
            assert!(
                log.contains("entry 2 of OTEL_EXPORTER_OTLP_") && !log.contains("S3C"),
                "{log}"
            );
        }
    }
}

#[tokio::test]
async fn only_the_general_endpoint_gets_a_path_added() {
    for (general, for_traces, path) in [
        ("URL/base/", "", "/base/v1/traces"),
        (" URL/base\n", " ", "/base/v1/traces"),
        ("URL/base", "URL/own/", "/own/"),
        ("", "URL", "/"),
    ] {
        let (collector, url) = Collector::start().await;
        let [general, for_traces] = [general, for_traces].map(|text| text.replace("URL", &url));
        let _server = called_server(&[(ENDPOINT, &general), (TRACES_ENDPOINT, &for_traces)]).await;
        assert_eq!(collector.head().await.uri.path(), path);
    }
}

#[tokio::test]
async fn grpc_goes_without_tls_where_the_scheme_or_insecure_says_so() {
    for (scheme, general, for_traces) in
        [("", "True", ""), ("", "false", "TRUE"), ("HTTP://", "false", ""), ("grpc://", "", "")]
    {
        let (collector, url) = Collector::start().await;
        let _server = called_server(&[
            (ENDPOINT, &url.replace("http://", scheme)),
            (PROTOCOL, "grpc"),
            ("OTEL_EXPORTER_OTLP_INSECURE", general),
            ("OTEL_EXPORTER_OTLP_TRACES_INSECURE", for_traces),
        ])
        .await;
        collector.span("Authorize", "").await;
    }
}

#[tokio::test]
async fn grpc_reaches_a_unix_socket() {
    let (dir, collector) = (Dir::new(), Collector::default());
    let (listener, url) =
        (UnixListener::bind(dir.path("s")).unwrap(), format!("unix://{}", dir.path("s")));
    let _server = called_server(&[(ENDPOINT, &url), (PROTOCOL, "grpc")]).await;
    tokio::spawn(collector.clone().serve(patiently(listener.accept()).await.unwrap().0));
    collector.span("Authorize", "").await;
}

#[tokio::test]
async fn a_password_in_the_endpoint_is_neither_sent_nor_logged() {
    for protocol in PROTOCOLS {
        let (collector, url) = Collector::start().await;
        let url = url.replace("://", "://kim:S3C@");
        let (server, _dir) = called_server(&[(ENDPOINT, &url), (PROTOCOL, protocol)]).await;
        let (head, log) = (collector.head().await, server.log());
        assert!(!format!("{head:?}{log}").contains("S3C"), "{head:?}{log}");
        assert!(log.contains("the user and password in OTEL_EXPORTER_OTLP_ENDPOINT are ignored"));
    }
}

#[tokio::test]
async fn either_timeout_ends_an_export_or_a_handshake_that_hangs() {
    let hanging = TcpListener::bind("127.0.0.1:0").await.unwrap();
    for protocol in PROTOCOLS {
        for (scheme, short) in [
            ("http", "OTEL_EXPORTER_OTLP_TRACES_TIMEOUT"),
            ("http", "OTEL_BSP_EXPORT_TIMEOUT"),
            ("https", "OTEL_EXPORTER_OTLP_TRACES_TIMEOUT"),
        ] {
            let url = format!("{scheme}://{}", hanging.local_addr().unwrap());
            let (server, _dir) = called_server(&[
                (ENDPOINT, &url),
                (PROTOCOL, protocol),
                (HEADERS, "authorization=S3C"),
                ("OTEL_EXPORTER_OTLP_TIMEOUT", "3600000"),
                (short, "50"),
            ])
            .await;
            server.logs(DROPPING).await;
            assert!(!server.log().contains("S3C"));
        }
    }
}

#[tokio::test]
async fn an_endpoint_or_headers_that_cannot_be_used_turn_traces_off_and_are_not_shown() {
    let (_collector, url) = Collector::start().await;
    let (address, many) = (url.replace("http://", ""), "a=S3C,".repeat(20_000));
    for (protocol, name, value) in [
        ("http/protobuf", TRACES_ENDPOINT, &*format!("http://u:S3C@{address}/a b")),
        ("http/protobuf", TRACES_ENDPOINT, &format!("{address}/S3C")),
        ("http/protobuf", TRACES_ENDPOINT, &format!("ftp://{address}/S3C")),
        ("grpc", TRACES_ENDPOINT, "http://u:S3C@127.0.0.1:99999"),
        ("grpc", TRACES_ENDPOINT, "http:///S3C"),
        ("grpc", HEADERS, &many),
    ] {
        let never = ("OTEL_BSP_SCHEDULE_DELAY", "3600000");
        let variables = [(ENDPOINT, &*url), (PROTOCOL, protocol), (name, value), never];
        let log = called_server(&variables).await.0.log();
        assert!(
            log.contains("traces are off") && log.contains(name) && !log.contains("S3C"),
            "{log}"
        );
    }
}
