use tonic::{Code, codec::CompressionEncoding};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
    server_reflection_request::MessageRequest, server_reflection_response::MessageResponse,
};

use crate::support::*;

#[tokio::test]
async fn compressed_calls_are_answered_and_limited_once_inflated() {
    let server = Server::start(&example_policy(), &["--max-message-bytes", "10000"]).await;
    for encoding in [CompressionEncoding::Gzip, CompressionEncoding::Deflate] {
        let mut client = server.client.clone().send_compressed(encoding);
        let long = request(["admin", "", BASIC, &"a".repeat(1000), "", "read"]);
        assert!(client.authorize(long.clone()).await.unwrap().into_inner().allowed);
        for (count, is_answered) in [(5, true), (50, false)] {
            let batch = proto::BatchAuthorizeRequest { requests: vec![long.clone(); count] };
            assert_eq!(client.batch_authorize(batch).await.is_ok(), is_answered);
        }
        let bomb = client.authorize(read_lib(&"a".repeat(100_000))).await.unwrap_err();
        assert_eq!(bomb.code(), Code::ResourceExhausted);
        let mut health = HealthClient::new(server.channel()).send_compressed(encoding);
        health.check(HealthCheckRequest::default()).await.unwrap();
    }
}

#[tokio::test]
async fn a_watch_of_an_unknown_service_says_so_and_stays_open() {
    let server = Server::start(&example_policy(), &[]).await;
    let request = HealthCheckRequest { service: "other".into() };
    let mut watch = HealthClient::new(server.channel()).watch(request).await.unwrap().into_inner();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::ServiceUnknown);
    server.signal(rustix::process::Signal::TERM);
    assert_eq!(patiently(watch.message()).await.unwrap_err().code(), Code::Unavailable);
}

#[tokio::test]
async fn a_request_that_is_not_grpc_never_gets_200() {
    let server = Server::start(&example_policy(), &[]).await;
    let authorize = (&server.address, "artifactpdp.v1.PolicyService/Authorize");
    let health = (&server.admin, "grpc.health.v1.Health/Check");
    for ((address, path), method, kind, status) in [
        (authorize, "POST", "application/json", 415),
        (authorize, "GET", "", 415),
        (authorize, "POST", "application/grpc-web", 415),
        (authorize, "GET", "application/grpc", 405),
        (authorize, "POST", "application/grpc+proto", 200),
        ((&server.address, ""), "GET", "", 415),
        (health, "GET", "text/plain", 415),
    ] {
        let mut client = http2_client(address).await;
        let head = http::Request::builder().method(method).uri(format!("http://{address}/{path}"));
        let head = if kind.is_empty() { head } else { head.header("content-type", kind) };
        let reply = client.send_request(head.body(()).unwrap(), true).unwrap().0;
        assert_eq!(patiently(reply).await.unwrap().status(), status, "{method} {path} {kind}");
    }
}

#[tokio::test]
async fn reflection_goes_on_after_an_unknown_name() {
    let server = Server::start(&example_policy(), &[]).await;
    let symbol = |name: &str| MessageRequest::FileContainingSymbol(name.into());
    let asks = [
        (symbol("artifactpdp.v1.Nothing"), 0),
        (MessageRequest::FileByFilename("nothing.proto".into()), 0),
        (symbol("artifactpdp.v1.PolicyService.Authorize"), 2),
        (symbol("artifactpdp.v1.BatchAuthorizeResponse.Result"), 2),
        (symbol("artifactpdp.v1.Reason"), 2),
        (symbol("artifactpdp.v1.REASON_GRANTED"), 2),
        (MessageRequest::FileByFilename("google/protobuf/timestamp.proto".into()), 1),
        (symbol("grpc.health.v1.Health"), 1),
    ];
    let requests = asks.clone().map(|(ask, _)| ServerReflectionRequest {
        host: String::new(),
        message_request: Some(ask),
    });
    let mut client = ServerReflectionClient::new(server.channel());
    let mut replies =
        client.server_reflection_info(tokio_stream::iter(requests)).await.unwrap().into_inner();
    for (ask, files) in asks {
        match replies.message().await.unwrap().unwrap().message_response.unwrap() {
            MessageResponse::FileDescriptorResponse(found) => {
                assert_eq!(found.file_descriptor_proto.len(), files, "{ask:?}")
            }
            MessageResponse::ErrorResponse(error) => {
                assert_eq!((error.error_code, files), (Code::NotFound.into(), 0))
            }
            other => panic!("{other:?}"),
        }
    }
}

#[tokio::test]
async fn a_unix_socket_serves_outlives_a_kill_and_takes_no_other_file() {
    let dir = Dir::with(&[("users/kim.yaml", READS_LIB), ("taken", "mine")]);
    let address = format!("unix:{}", dir.path("pdp.sock"));
    let serve = async || {
        Server::start(&dir.root(), &["--listen", &address, "--decision-log", &dir.path("log")])
            .await
    };
    drop(serve().await);
    let mut server = serve().await;
    for target in [address.clone(), address.replace("unix:", "unix://")] {
        dir.pdp(&format!("check --server {target} --user kim --repository lib --action read"))
            .exits(0);
    }
    for taken in [&address, "unix:taken"] {
        assert_has(
            &dir.pdp(&format!("serve --policy . --listen {taken}")).exits(2).stderr,
            &["in use"],
        );
    }
    server.signal(rustix::process::Signal::TERM);
    assert!(server.exit().await.success() && !std::fs::exists(dir.path("pdp.sock")).unwrap());
    assert!(dir.read("log").contains(r#""address":"unix""#) && dir.read("taken") == "mine");
}
