//! What callers of slow calls can cost.

use tokio::task::JoinSet;
use tonic::Code;

use crate::support::*;

/// Too many users for `ListSubjects` to be quick, and one with too many grants for its own listing.
async fn large_server(dir: &Dir, flags: &[&str]) -> Server {
    let users: String = (0..5000).map(|number| format!("  u{number}: {{roles: all}}\n")).collect();
    let grants: String = (0..1000).map(|number| format!("repo{number}: read, ")).collect();
    let rich = format!("  rich: {{permissions: {{{BASIC}: {{{grants}}}}}}}\n");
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

/// Set as a header, so that only the server acts on it.
async fn code_when_expired(
    server: &Server,
    method: &str,
    message: impl prost::Message,
) -> Option<Code> {
    let head =
        http::Request::post(format!("{}/artifactpdp.v1.PolicyService/{method}", server.url()))
            .header("content-type", "application/grpc")
            .header("grpc-timeout", "0n");
    let (reply, mut body) =
        super::raw::http2_client(server).await.send_request(head.body(()).unwrap(), false).unwrap();
    body.send_data(super::raw::framed(&message).into(), true).unwrap();
    tonic::Status::from_header_map(patiently(reply).await.unwrap().headers())
        .map(|status| status.code())
}

#[tokio::test]
async fn slow_calls_past_their_deadline_are_not_worked_on() {
    let dir = Dir::new();
    let server = large_server(&dir, &[]).await;
    let batch = proto::BatchAuthorizeRequest { requests: vec![read_lib("u1"); 1001] };
    for code in [
        code_when_expired(&server, "ListSubjects", who_reads("lib".into())).await,
        code_when_expired(&server, "ListPermissions", permissions_of("rich")).await,
        code_when_expired(&server, "BatchAuthorize", batch).await,
    ] {
        assert_eq!(code, Some(Code::DeadlineExceeded));
    }
    assert_eq!(
        server.metric(&format!("decisions_total{{result=\"allow\",type=\"{BASIC}\"}}")).await,
        0.0
    );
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
