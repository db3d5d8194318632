//! What callers of slow calls can cost.

use bytes::Bytes;
use h2::client::{ResponseFuture, SendRequest};
use prost::Message;
use tokio::task::JoinSet;
use tonic::{Code, Status};

use super::raw::framed;
use crate::support::*;

/// Too many users for `ListSubjects` to be quick, one with too many grants for its own listing, and
/// one with so many roles that each decision is slow.
async fn large_server(dir: &Dir, flags: &[&str]) -> Server {
    let users: String = (0..5000).map(|number| format!("  u{number}: {{roles: all}}\n")).collect();
    let grants: String = (0..1000).map(|number| format!("repo{number}: read, ")).collect();
    let roles: String = (0..20_000).map(|number| format!("r{number}, ")).collect();
    let rich = format!(
        "  rich: {{permissions: {{{BASIC}: {{{grants}}}}}}}\n  busy: {{roles: [{roles}]}}\n"
    );
    dir.write(
        "b.yaml",
        format!("roles: {{all: {{permissions: {{all_permission: {{}}}}}}}}\nusers:\n{rich}{users}"),
    );
    Server::start(&dir.path("b.yaml"), &[&["--threads", "1"], flags].concat()).await
}

fn who_reads(repository: String) -> proto::ListSubjectsRequest {
    let resource = proto::Resource { r#type: BASIC.into(), repository, image: String::new() };
    proto::ListSubjectsRequest {
        resource: Some(resource),
        action: "read".into(),
        ..Default::default()
    }
}

fn permissions_of(user: &str) -> proto::ListPermissionsRequest {
    proto::ListPermissionsRequest { subject: read_lib(user).subject, ..Default::default() }
}

/// The timeout is only a header here, so that the server alone acts on it.
fn send(
    client: &mut SendRequest<Bytes>,
    method: &str,
    timeout: &str,
    message: &impl Message,
) -> ResponseFuture {
    let head = http::Request::post(format!("http://pdp/artifactpdp.v1.PolicyService/{method}"))
        .header("content-type", "application/grpc")
        .header("grpc-timeout", timeout);
    let (reply, mut body) = client.send_request(head.body(()).unwrap(), false).unwrap();
    body.send_data(framed(message).into(), true).unwrap();
    reply
}

async fn failure_of(reply: ResponseFuture) -> Option<Code> {
    Status::from_header_map(patiently(reply).await.unwrap().headers()).map(|status| status.code())
}

fn slow_batch() -> proto::BatchAuthorizeRequest {
    proto::BatchAuthorizeRequest { requests: vec![read_lib("busy"); 1001] }
}

/// A slow call waits for those before it, so their decisions are counted by the time it ends.
async fn batches_answered(server: &Server) -> f64 {
    eventually("there is room", async || server.list(permissions_of("rich")).await.is_ok()).await;
    server.metric(&format!("decisions_total{{result=\"deny\",type=\"{BASIC}\"}}")).await / 1001.0
}

#[tokio::test]
async fn slow_calls_end_at_their_deadline_whether_they_wait_or_run() {
    let dir = Dir::new();
    let server = large_server(&dir, &[]).await;
    let mut client = http2_client(&server.address).await;
    let explained = proto::AuthorizeRequest { explain: true, ..read_lib("u1") };
    let explained = proto::BatchAuthorizeRequest { requests: vec![explained] };
    let mut replies = vec![
        send(&mut client, "BatchAuthorize", "0m", &explained),
        send(&mut client, "ListSubjects", "0n", &who_reads("lib".into())),
        send(&mut client, "ListPermissions", "0S", &permissions_of("rich")),
    ];
    replies.extend((0..10).map(|_| send(&mut client, "BatchAuthorize", "1m", &slow_batch())));
    let mut codes = Vec::new();
    for reply in replies {
        codes.push(failure_of(reply).await);
    }
    let expired = codes.iter().filter(|code| **code == Some(Code::DeadlineExceeded)).count();
    assert!(codes[..3] == [Some(Code::DeadlineExceeded); 3] && expired >= 9, "{codes:?}");
    assert!(batches_answered(&server).await <= 4.0);
}

#[tokio::test]
async fn slow_calls_end_when_their_callers_cancel() {
    let dir = Dir::new();
    let server = large_server(&dir, &["--max-queued-calls", "30"]).await;
    let mut client = http2_client(&server.address).await;
    let replies: Vec<_> =
        (0..60).map(|_| send(&mut client, "BatchAuthorize", "1H", &slow_batch())).collect();
    server.metric_reaches("shed_calls_total", 1.0).await;
    drop((replies, client));
    assert!(batches_answered(&server).await < 25.0);
}

#[tokio::test]
async fn a_call_takes_places_for_its_size_in_memory_and_not_on_the_wire() {
    let dir = Dir::new();
    let server = large_server(&dir, &["--max-queued-calls", "30"]).await;
    let mut client = http2_client(&server.address).await;
    let mut request = read_lib("u1");
    request.subject.as_mut().unwrap().roles = vec!["a".into(); 300];
    let heavy = proto::BatchAuthorizeRequest { requests: vec![request; 1001] };
    assert!(heavy.encoded_len() < 1 << 20);

    let _waiting: Vec<_> =
        (0..20).map(|_| send(&mut client, "BatchAuthorize", "1H", &slow_batch())).collect();
    let reply = send(&mut client, "BatchAuthorize", "1H", &heavy);
    assert_eq!(failure_of(reply).await, Some(Code::Unavailable));
}

#[tokio::test]
async fn a_small_batch_that_turns_out_slow_lets_other_calls_go_first() {
    let dir = Dir::new();
    let server = large_server(&dir, &[]).await;
    let mut client = http2_client(&server.address).await;
    let batch = proto::BatchAuthorizeRequest { requests: vec![read_lib("busy"); 200] };
    let answered = send(&mut client, "BatchAuthorize", "1H", &batch);
    let status = send(&mut client, "GetPolicyStatus", "1H", &proto::GetPolicyStatusRequest {});
    tokio::select! {
        biased;
        _ = answered => panic!("the batch kept the thread to its end"),
        failure = failure_of(status) => assert_eq!(failure, None),
    }
}

#[tokio::test]
async fn the_excess_of_slow_calls_is_refused_and_quick_ones_never_are() {
    let dir = Dir::new();
    let server = large_server(&dir, &["--max-queued-calls", "2"]).await;
    let (mut slow, mut quick) = (JoinSet::new(), JoinSet::new());
    for number in 0..100 {
        let (mut one, mut other) = (server.client.clone(), server.client.clone());
        slow.spawn(async move { one.list_subjects(who_reads(format!("r{number}"))).await });
        quick.spawn(async move { other.list_permissions(permissions_of("u1")).await });
    }
    assert!(patiently(quick.join_all()).await.iter().all(Result::is_ok));
    let refusals: Vec<_> =
        patiently(slow.join_all()).await.into_iter().filter_map(Result::err).collect();
    assert!((1..=96).contains(&refusals.len()), "{}", refusals.len());
    assert!(refusals.iter().all(|status| status.code() == Code::Unavailable));
    assert_eq!(server.metric("shed_calls_total").await, refusals.len() as f64);
    assert_eq!(server.list(permissions_of("rich")).await.unwrap().permissions.len(), 1000);
}
