//! What callers can make the server hold in memory.

use bytes::Bytes;
use prost::Message;
use rustix::process::Signal;
use tonic::{Code, Status};

use super::raw::{UnfinishedCall, frame_of, framed, head};
use crate::support::*;

#[tokio::test]
async fn messages_that_are_still_arriving_share_one_bound_and_small_ones_need_no_room() {
    let server = Server::start(&example_policy(), &[]).await;
    let large = proto::AuthorizeRequest { action: "a".repeat(4_000_000), ..read_lib("dev") };
    let mut stalled = Vec::new();
    let is_refused = async |request: &proto::AuthorizeRequest| {
        server.client.clone().authorize(request.clone()).await.unwrap_err().code()
            == Code::Unavailable
    };
    assert!(!is_refused(&large).await);
    // Those that find no room are dropped, so go on until it is full.
    while !is_refused(&large).await {
        assert!(stalled.len() < 40, "160 MB are arriving at once");
        stalled.push(UnfinishedCall::start(&server, &large).await);
    }
    assert!(server.ask(read_lib("admin")).await.allowed);
    assert!(server.metric("memory_limit_refusals_total{limit=\"large_messages\"}").await >= 1.0);
    server.logs("a memory limit is reached limit=\"large_messages\"").await;
    drop(stalled);
    eventually("the room is given back", async || !is_refused(&large).await).await;
}

#[tokio::test]
async fn replies_that_nobody_reads_share_that_bound() {
    let server = Server::start(&example_policy(), &["--threads", "1"]).await;
    // Each result repeats this name in its error, so the reply is large.
    let invalid = proto::AuthorizeRequest { action: "a".repeat(80), ..read_lib("dev") };
    let batch = proto::BatchAuthorizeRequest { requests: vec![invalid; 10_000] };
    let (frame, mut unread) = (Bytes::from(framed(&batch)), Vec::new());
    let mut client = http2_client(&server.address).await;
    loop {
        assert!(unread.len() < 100, "over 100 MB of replies are waiting");
        let call = head(&server, "artifactpdp.v1.PolicyService/BatchAuthorize");
        let (reply, mut body) = client.send_request(call, false).unwrap();
        body.send_data(frame.clone(), true).unwrap();
        let reply = patiently(reply).await.unwrap();
        match Status::from_header_map(reply.headers()) {
            Some(refusal) => break assert_eq!(refusal.code(), Code::Unavailable),
            None => unread.push(reply),
        }
    }
    assert!(unread.len() > 10 && server.ask(read_lib("admin")).await.allowed);
    drop((unread, client));
    let is_answered = async || server.client.clone().batch_authorize(batch.clone()).await.is_ok();
    eventually("the room is given back", is_answered).await;
}

#[tokio::test]
async fn millions_of_empty_roles_are_refused_before_they_are_decoded() {
    let server = Server::start(&example_policy(), &["--threads", "1"]).await;
    let mut request = read_lib("dev");
    request.subject.as_mut().unwrap().roles = vec![String::new(); 2_000_000];
    let listing =
        proto::ListPermissionsRequest { subject: request.subject.clone(), ..Default::default() };
    let mut client = server.client.clone().send_compressed(tonic::codec::CompressionEncoding::Gzip);
    let before = server.kernel_figure("status", "VmHWM");
    let failures = [
        client.authorize(request.clone()).await.unwrap_err(),
        client.list_permissions(listing).await.unwrap_err(),
        client
            .batch_authorize(proto::BatchAuthorizeRequest { requests: vec![request] })
            .await
            .unwrap_err(),
    ];
    for status in failures {
        assert!(
            status.code() == Code::InvalidArgument && status.message().contains("subject.roles"),
            "{status}"
        );
    }
    let grown_kib = server.kernel_figure("status", "VmHWM") - before;
    assert!(grown_kib < 32 << 10, "{grown_kib} KiB");
}

#[tokio::test]
async fn a_wrong_outer_length_does_not_hide_millions_of_roles() {
    let server = Server::start(&example_policy(), &["--threads", "1"]).await;
    let mut request = read_lib("dev");
    request.subject.as_mut().unwrap().roles = vec![String::new(); 2_000_000];
    // The batch says that its first item has one byte.
    let message = [&[0x0a, 1][..], &request.encode_to_vec()].concat();
    let frame = frame_of(false, &message);
    let before = server.kernel_figure("status", "VmHWM");
    let call = head(&server, "artifactpdp.v1.PolicyService/BatchAuthorize");
    let (reply, mut body) = http2_client(&server.address).await.send_request(call, false).unwrap();
    body.send_data(frame.into(), true).unwrap();
    let status = Status::from_header_map(patiently(reply).await.unwrap().headers()).unwrap();
    let grown_kib = server.kernel_figure("status", "VmHWM") - before;
    assert!(status.code() == Code::InvalidArgument && grown_kib < 32 << 10, "{grown_kib} KiB");
}

#[tokio::test]
async fn stalled_calls_are_limited_and_other_connections_keep_places_of_their_own() {
    let flags = ["--threads", "1", "--max-streams", "5000", "--max-queued-calls", "10"];
    let server = Server::start(&example_policy(), &flags).await;
    let (mut client, mut stalled) = (http2_client(&server.address).await, Vec::new());
    // The port's places, those for the queue, the connection's own, and one too many.
    for _ in 0..4096 + 10 + 4 + 1 {
        client = client.ready().await.unwrap();
        let call = head(&server, "artifactpdp.v1.PolicyService/Authorize");
        stalled.push(client.send_request(call, false).unwrap());
    }
    let (last, _body) = stalled.pop().unwrap();
    let refusal = patiently(last).await.unwrap();
    assert_eq!(refusal.status(), 503);
    assert_eq!(Status::from_header_map(refusal.headers()).unwrap().code(), Code::Unavailable);
    assert_eq!(server.metric("memory_limit_refusals_total{limit=\"waiting_calls\"}").await, 1.0);
    server.logs("a memory limit is reached limit=\"waiting_calls\"").await;

    assert!(server.ask(read_lib("admin")).await.allowed);
    assert!(UnfinishedCall::start(&server, &read_lib("admin")).await.finish().await.allowed);
    let (reply, mut body) = stalled.pop().unwrap();
    body.send_data(framed(&read_lib("admin")).into(), true).unwrap();
    assert_eq!(patiently(reply).await.unwrap().status(), 200);
}

#[tokio::test]
async fn a_stalled_health_call_is_ended_but_an_open_watch_is_not() {
    let server = Server::start(&example_policy(), &[]).await;
    let mut client = http2_client(&server.address).await;
    let mut send = |method: &str, bytes: &'static [u8], is_whole| {
        let call = head(&server, &format!("grpc.health.v1.Health/{method}"));
        let (reply, mut body) = client.send_request(call, false).unwrap();
        body.send_data(Bytes::from_static(bytes), is_whole).unwrap();
        (reply, body)
    };
    let (watch, _body) = send("Watch", &[0; 5], true);
    let stalled = [send("Check", &[0; 2], false), send("Watch", &[0; 2], false)];
    let mut statuses = patiently(watch).await.unwrap().into_body();
    let serving = patiently(statuses.data()).await.unwrap().unwrap();
    for (reply, _body) in stalled {
        let status = Status::from_header_map(patiently(reply).await.unwrap().headers()).unwrap();
        assert_eq!(status.code(), Code::DeadlineExceeded);
    }
    server.signal(Signal::TERM);
    assert_ne!(patiently(statuses.data()).await.unwrap().unwrap(), serving);
}

#[tokio::test]
async fn other_calls_go_first_while_a_large_message_is_inflated() {
    let dir = Dir::new();
    let flags = ["--threads", "1", "--decision-log", &dir.path("decisions")];
    let server = Server::start(&example_policy(), &flags).await;
    let large = proto::AuthorizeRequest { action: "a".repeat(4_000_000), ..read_lib("dev") };
    let packed = frame_of(true, &gzip(large.encode_to_vec()));
    // The server is stopped meanwhile, so that it finds every call whole at its first read.
    server.freeze();
    let mut client = http2_client(&server.address).await;
    let mut send = |frame: &[u8]| {
        let mut call = head(&server, "artifactpdp.v1.PolicyService/Authorize");
        call.headers_mut().insert("grpc-encoding", "gzip".parse().unwrap());
        let (reply, mut body) = client.send_request(call, false).unwrap();
        body.send_data(Bytes::copy_from_slice(frame), true).unwrap();
        reply
    };
    let _earlier: Vec<_> = (0..10).map(|_| send(&packed)).collect();
    let _small = send(&framed(&read_lib("admin")));
    tokio::task::yield_now().await;
    server.signal(Signal::CONT);

    eventually("all are answered", async || dir.read("decisions").matches('\n').count() == 11)
        .await;
    let place = dir.read("decisions").lines().position(|line| line.contains("admin")).unwrap();
    assert!(place < 10, "the small call waited for every large one");
}
