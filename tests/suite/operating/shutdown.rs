use rustix::process::Signal;
use tonic::Code;
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use super::raw::*;
use crate::support::*;

/// Far longer than a test's patience, so that waiting for any of them fails it.
const NO_TIMEOUTS: [&str; 6] =
    ["--shutdown-timeout", "2h", "--handshake-timeout", "1h", "--keepalive-interval", "1h"];

#[tokio::test]
async fn during_the_delay_it_reports_not_serving_and_still_answers() {
    let mut server =
        Server::start(&example_policy(), &[&NO_TIMEOUTS[..], &["--shutdown-delay", "1h"]].concat())
            .await;
    server.signal(Signal::TERM);
    server.logs("shutting down").await;
    for (service, expected) in [
        ("", ServingStatus::NotServing),
        ("artifactpdp.v1.PolicyService", ServingStatus::NotServing),
        ("liveness", ServingStatus::Serving),
    ] {
        let reply = HealthClient::new(server.admin_channel())
            .check(HealthCheckRequest { service: service.into() })
            .await
            .unwrap();
        assert_eq!(reply.into_inner().status(), expected);
    }
    assert_eq!(pdp(&["health", "--server", &server.admin]).exits(1).stdout, "NOT_SERVING\n");
    assert_has(&server.get("/readyz").await, &["503"]);
    assert_has(&server.get("/healthz").await, &["200"]);
    assert!(server.may_read_lib("dev").await);

    server.signal(Signal::TERM);
    assert!(server.exit().await.success());
}

#[tokio::test]
async fn streams_and_silent_peers_do_not_hold_it_up_and_calls_finish() {
    let mut server = Server::start(&example_policy(), &NO_TIMEOUTS).await;
    let mut healths = Vec::new();
    for channel in [server.channel(), server.admin_channel()] {
        let mut stream = HealthClient::new(channel)
            .watch(HealthCheckRequest::default())
            .await
            .unwrap()
            .into_inner();
        assert_eq!(stream.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
        healths.push(stream);
    }
    let mut policy =
        server.client.watch_policy(proto::WatchPolicyRequest {}).await.unwrap().into_inner();
    policy.message().await.unwrap();
    let (silent, greeted) = (
        peer_that_sent(&server.address, b"").await,
        peer_that_sent(&server.address, GREETING).await,
    );
    let _silent_on_admin = peer_that_sent(&server.admin, b"").await;
    let unfinished = UnfinishedCall::start(&server, &read_lib("dev")).await;

    server.signal(Signal::TERM);
    for stream in &mut healths {
        assert_eq!(stream.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    }
    assert_eq!(patiently(policy.message()).await.unwrap_err().code(), Code::Unavailable);
    is_hung_up_on(silent).await;
    is_hung_up_on(greeted).await;
    assert!(tokio::net::TcpStream::connect(&server.address).await.is_err());
    assert!(unfinished.finish().await.allowed);
    assert!(server.exit().await.success());
}

#[tokio::test]
async fn a_call_that_never_finishes_meets_the_deadline() {
    let mut server = Server::start(&example_policy(), &["--shutdown-timeout", "1s"]).await;
    let _unfinished = UnfinishedCall::start(&server, &read_lib("dev")).await;
    server.signal(Signal::TERM);
    assert!(server.exit().await.success());
    server.logs("the shutdown timeout has passed").await;
}

#[tokio::test]
async fn ctrl_c_skips_the_delay() {
    let mut server =
        Server::start(&example_policy(), &[&NO_TIMEOUTS[..], &["--shutdown-delay", "1h"]].concat())
            .await;
    server.signal(Signal::INT);
    assert!(server.exit().await.success());
}
