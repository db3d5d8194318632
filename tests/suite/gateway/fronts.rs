use envoy_types::pb::envoy::{
    config::core::v3::{HeaderMap, HeaderValue},
    service::auth::v3::{
        AttributeContext, CheckRequest, attribute_context,
        authorization_client::AuthorizationClient, check_response::HttpResponse,
    },
};
use serde_json::json;
use tokio::task::JoinSet;

use super::*;
use crate::support::pki::*;

const MOUNTS: &str = "mounts:
- {path: /v2/, kind: oci, repository: docker}
- {path: /teams/v2/, kind: oci}
- {path: /npm/, kind: npm, repository: npm}
- {path: /maven/, kind: files}
";

fn check(request: &str, authorization: &str) -> CheckRequest {
    let (method, path) = request.split_once(' ').unwrap();
    let headers = [("authorization".to_owned(), authorization.to_owned())];
    let headers = headers.into_iter().filter(|(_, value)| !value.is_empty()).collect();
    let http = attribute_context::HttpRequest {
        method: method.into(),
        path: path.into(),
        headers,
        ..Default::default()
    };
    let request = Some(attribute_context::Request { http: Some(http), time: None });
    CheckRequest { attributes: Some(AttributeContext { request, ..Default::default() }) }
}

#[tokio::test]
async fn both_fronts_give_the_same_statuses_challenges_and_bodies() {
    let dir = Gateway::files(&format!("{HTPASSWD}{MOUNTS}"));
    let public = "permissions: {adapter_basic_permissions: {pub: r}, docker_registry_permissions: {docker: base}}";
    dir.write("p/users/anonymous.yaml", public);
    dir.write("tokens", "for-grpc-only");
    let tokens = dir.path("tokens");
    let gateway = Gateway::serve(dir, &["--token-file", &tokens]).await;
    let mut envoy = AuthorizationClient::connect(gateway.url.clone()).await.unwrap();
    let (kim, none) = (signed_in("kim"), String::new());
    for (request, authorization, status, body) in [
        ("GET /maven/lib/a", &kim, 200, ""),
        ("GET /maven/pub/a", &none, 200, ""),
        ("GET /maven/pub/a", &basic("", ""), 200, ""),
        ("GET /maven/pub/a", &basic("kim", "wrong"), 401, "authentication required"),
        ("GET /maven/pub/a", &basic("nobody", "mik"), 401, "authentication required"),
        ("GET /maven/pub/a", &signed_in("anonymous"), 401, "authentication required"),
        ("GET /maven/pub/a", &"Bearer abc".to_owned(), 401, "authentication required"),
        ("GET /maven/pub/a", &"Basic !".to_owned(), 401, "authentication required"),
        ("GET /maven/lib/a", &none, 401, "authentication required"),
        ("PUT /maven/lib/a", &kim, 403, "access denied"),
        ("GET /elsewhere", &none, 403, "access denied"),
        ("GET /v2/", &none, 401, r#"{"errors":[{"code":"UNAUTHORIZED""#),
        ("GET /v2/_catalog", &kim, 403, r#"{"errors":[{"code":"DENIED""#),
        ("GET /v2/", &signed_in("root"), 200, ""),
        ("GET /teams/v2/", &kim, 200, ""),
        ("GET /teams/v2/", &signed_in("off"), 403, "DENIED"),
        ("POST /npm/-/v1/login", &none, 403, r#"{"error":"npm login is not supported"#),
    ] {
        let header = [("authorization", authorization.as_str())];
        let reply = gateway.reply(request, &header[..usize::from(!authorization.is_empty())]).await;
        let is_challenge = reply
            .headers()
            .get("www-authenticate")
            .is_some_and(|it| it.as_bytes().starts_with(b"Basic "));
        let answer = (reply.status().as_u16(), is_challenge, reply.text().await.unwrap());
        assert!(
            answer.0 == status && is_challenge == (status == 401) && answer.2.contains(body),
            "{request}: {answer:?}"
        );

        let reply = envoy.check(check(request, authorization)).await.unwrap().into_inner();
        assert_eq!(reply.status.unwrap().code == 0, status == 200, "{request}");
        if let Some(HttpResponse::DeniedResponse(denial)) = reply.http_response {
            let is_challenge = format!("{:?}", denial.headers).contains("www-authenticate");
            assert_eq!((denial.status.unwrap().code as u16, is_challenge, denial.body), answer);
        } else {
            assert_eq!(status, 200);
        }
    }
    assert_ne!(
        envoy.check(CheckRequest::default()).await.unwrap().into_inner().status.unwrap().code,
        0
    );
    assert_eq!(
        gateway.http.get(format!("{}/auth", gateway.url)).send().await.unwrap().status(),
        403
    );
    for (path, status) in [("", 404), ("auth/", 404), ("grpc.health.v1.Health/Check", 415)] {
        let call = gateway
            .http
            .post(format!("{}/{path}", gateway.url))
            .header("content-type", "application/grpc");
        assert_eq!(call.send().await.unwrap().status(), status);
    }
    for (series, count) in [
        (r#"gateway_responses_total{status="200"}"#, 10.0),
        (r#"gateway_responses_total{status="401"}"#, 14.0),
        (r#"decisions_total{result="allow",type="adapter_basic_permissions"}"#, 6.0),
        (r#"request_duration_seconds_count{method="Check"}"#, 18.0),
        (r#"request_duration_seconds_count{method="ForwardAuth"}"#, 18.0),
    ] {
        assert_eq!(gateway.server.metric(series).await, count, "{series}");
    }
}

fn with_empty_headers(count: usize, authorization: String) -> CheckRequest {
    let mut headers = vec![HeaderValue::default(); count];
    headers.push(HeaderValue {
        key: "authorization".into(),
        raw_value: authorization.into(),
        ..Default::default()
    });
    let mut call = check("GET /maven/lib/a", "");
    let http = call.attributes.as_mut().and_then(|it| it.request.as_mut()?.http.as_mut());
    http.unwrap().header_map = Some(HeaderMap { headers });
    call
}

#[tokio::test]
async fn raw_headers_are_read_and_millions_of_empty_ones_are_refused_undecoded() {
    let gateway = Gateway::start(&format!("{HTPASSWD}{MOUNTS}")).await;
    let envoy = AuthorizationClient::connect(gateway.url.clone()).await.unwrap();
    let mut envoy = envoy.send_compressed(tonic::codec::CompressionEncoding::Gzip);
    let with_empty_headers = |count| with_empty_headers(count, signed_in("kim"));
    assert_eq!(
        envoy.check(with_empty_headers(1000)).await.unwrap().into_inner().status.unwrap().code,
        0
    );
    let before = gateway.server.kernel_figure("status", "VmHWM");
    let refusal = envoy.check(with_empty_headers(1_900_000)).await.unwrap_err();
    let grown_kib = gateway.server.kernel_figure("status", "VmHWM") - before;
    assert!(
        refusal.code() == tonic::Code::InvalidArgument && grown_kib < 32 << 10,
        "{refusal}: {grown_kib} KiB"
    );
}

#[tokio::test]
async fn the_headers_of_small_checks_count_towards_the_memory_limit_while_they_wait() {
    let dir = Gateway::files(&format!("{HTPASSWD}{MOUNTS}"));
    dir.write("users.htpasswd", slow_entry("slow"));
    let gateway = Gateway::serve(dir, &["--threads", "1"]).await;
    let mut envoy = AuthorizationClient::connect(gateway.url.clone()).await.unwrap();
    let mut calls = JoinSet::new();
    // Each is 8 KiB as it is sent, and 768 KiB once it is decoded.
    for guess in 0..200 {
        let mut envoy = envoy.clone();
        let call = with_empty_headers(4096, basic("slow", &guess.to_string()));
        calls.spawn(async move { envoy.check(call).await });
    }
    let refusal = loop {
        if let Err(refusal) = patiently(calls.join_next()).await.expect("all fitted").unwrap() {
            break refusal;
        }
    };
    assert_eq!(refusal.code(), tonic::Code::Unavailable);
    assert_has(refusal.message(), &["too many large messages"]);
    let ordinary = envoy.check(check("GET /maven/lib/a", "")).await.unwrap().into_inner();
    assert_eq!(ordinary.status.unwrap().code, tonic::Code::Unauthenticated as i32);
}

#[tokio::test]
async fn a_proxy_gets_503_and_the_cause_when_too_many_calls_are_waiting() {
    let dir = Gateway::files(&format!("{HTPASSWD}{MOUNTS}"));
    dir.write("users.htpasswd", entry("kim") + &slow_entry("slow"));
    let gateway = Gateway::serve(dir, &["--max-streams", "5000", "--max-queued-calls", "1"]).await;
    let mut client = http2_client(&gateway.url["http://".len()..]).await;
    let mut stalled = Vec::new();
    // The port's places, the one for the queue, the connection's own, and one too many.
    for _ in 0..4096 + 1 + 4 + 1 {
        client = client.ready().await.unwrap();
        let url = format!("{}/envoy.service.auth.v3.Authorization/Check", gateway.url);
        let call = http::Request::post(url).header("content-type", "application/grpc");
        stalled.push(client.send_request(call.body(()).unwrap(), false).unwrap());
    }
    let (last, _body) = stalled.pop().unwrap();
    assert_eq!(patiently(last).await.unwrap().status(), 503);

    assert_eq!(gateway.status("GET /maven/lib/a", &signed_in("kim")).await, 200);
    // With these headers, a first sign-in needs more places than its connection has of its own.
    let (slow, cookie) = (signed_in("slow"), "c".repeat(40_000));
    let reply =
        gateway.reply("GET /maven/lib/a", &[("authorization", &slow), ("cookie", &cookie)]).await;
    assert_eq!(reply.status(), 503);
    assert_has(&reply.text().await.unwrap(), &["too many calls are waiting"]);
}

#[tokio::test]
async fn the_log_says_why_and_holds_no_credentials() {
    let gateway =
        Gateway::serve(Gateway::files(&format!("{HTPASSWD}{MOUNTS}")), &["--log-level", "debug"])
            .await;
    let (_, lines) =
        gateway.logged("PUT /maven/lib/a", &[("authorization", &signed_in("kim"))]).await;
    assert_eq!(
        json!([lines[0]["subject"], lines[0]["reason"], lines[0]["gateway"]]),
        json!([{"user": "kim", "auth_type": "artipie"}, "no_matching_grant", {"mount": "/maven/", "method": "PUT"}])
    );
    let swapped = basic("S3C", "S3C");
    let (_, lines) = gateway.logged("GET /maven/lib/S3C?S3C", &[("authorization", &swapped)]).await;
    assert_eq!(
        json!([lines[0]["result"], lines[0]["reason"]]),
        json!(["deny", "wrong_credentials"])
    );
    let logs = gateway.dir.read("decisions") + &gateway.server.log();
    assert!(!logs.contains("S3C") && !logs.contains(&swapped[6..]), "{logs}");
}

#[tokio::test]
async fn the_port_uses_the_servers_tls_for_both_fronts_and_closes_with_the_drain() {
    let (dir, authority) = (Gateway::files(&format!("{HTPASSWD}{MOUNTS}")), Authority::new("ca"));
    authority.issue("localhost").save(&dir, "server");
    let (certificate, key) = (dir.path("server.crt"), dir.path("server.key"));
    let mut gateway = Gateway::serve(dir, &["--tls-cert", &certificate, "--tls-key", &key]).await;
    let address = gateway.url.replace("http://", "");
    let mut envoy = AuthorizationClient::new(tls_channel(&address, &authority.pem(), None));
    let reply = envoy.check(check("GET /maven/lib/a", &signed_in("kim"))).await.unwrap();
    assert_eq!(reply.into_inner().status.unwrap().code, 0);

    let trusted = [reqwest::Certificate::from_pem(authority.pem().as_bytes()).unwrap()];
    let client = reqwest::Client::builder().no_proxy().http1_only().tls_certs_only(trusted);
    gateway.http = client.resolve("localhost", address.parse().unwrap()).build().unwrap();
    gateway.url = gateway.url.replace("http://127.0.0.1", "https://localhost");
    assert_eq!(gateway.status("GET /maven/lib/a", &signed_in("kim")).await, 200);
    gateway.server.signal(rustix::process::Signal::TERM);
    assert!(
        gateway.server.exit().await.success()
            && !gateway.server.log().contains("timeout has passed")
    );
}
