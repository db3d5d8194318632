//! A signed-in user may do what `anonymous` may.

use super::*;

const MOUNTS: &str =
    "mounts: [{path: /maven/, kind: files}, {path: /v2/, kind: oci, repository: hub}]";
const PUBLIC: &str = "permissions:
  adapter_basic_permissions: {pub: [read]}
  docker_registry_permissions: {hub: [base]}
  docker_repository_permissions: {hub: {base: [pull]}}";

async fn start(flags: &[&str]) -> Gateway {
    let dir = Gateway::files(&format!("{HTPASSWD}{MOUNTS}"));
    dir.write("p/users/anonymous.yaml", PUBLIC);
    dir.write(
        "p/users/kim.yaml",
        "permissions: {docker_repository_permissions: {hub: {app: [push]}}}",
    );
    Gateway::serve(dir, flags).await
}

#[tokio::test]
async fn signing_in_loses_nothing_unless_the_user_is_shut_out() {
    let gateway = start(&["--on-invalid", "deny"]).await;
    let mount = |from| format!("POST /v2/app/blobs/uploads/?mount=sha256:ab&from={from}");
    for (request, user, status, reasons) in [
        ("GET /maven/pub/a", signed_in("kim"), 200, "granted_to_anonymous"),
        ("GET /maven/pub/a", signed_in("root"), 200, "granted"),
        ("GET /v2/", signed_in("kim"), 200, "granted_to_anonymous"),
        ("PUT /maven/pub/a", signed_in("kim"), 403, "no_matching_grant"),
        ("GET /maven/pub/a", signed_in("off"), 403, "user_disabled"),
        ("GET /maven/pub/a", basic("kim", "wrong"), 401, "wrong_credentials"),
        (&mount("base"), signed_in("kim"), 200, "granted granted_to_anonymous"),
        (&mount("secret"), signed_in("kim"), 401, "granted no_matching_grant"),
        (&mount("base"), signed_in("off"), 403, "user_disabled user_disabled"),
        (
            &mount("secret").replace("/app/", "/other/"),
            signed_in("kim"),
            403,
            "no_matching_grant no_matching_grant",
        ),
    ] {
        let (got, lines) = gateway.logged(request, &[("authorization", &user)]).await;
        let logged: Vec<_> = lines.iter().map(|line| line["reason"].as_str().unwrap()).collect();
        assert_eq!((got, logged.join(" ").as_str()), (status, reasons), "{request}");
    }
    let over_grpc = request(["kim", "artipie", BASIC, "pub", "", "read"]);
    assert!(!gateway.server.ask(over_grpc).await.allowed);

    gateway.dir.write("p/users/root.yaml", "enabld: false");
    gateway.comes_to(403, "GET /maven/pub/a", &signed_in("root")).await;
    gateway.dir.write("p/users/anonymous.yaml", format!("{DISABLED}{PUBLIC}"));
    gateway.comes_to(403, "GET /maven/pub/a", &signed_in("kim")).await;
}

#[tokio::test]
async fn check_says_when_that_is_the_reason() {
    let gateway = start(&[]).await;
    let (file, server) = (gateway.dir.path("gateway.yaml"), gateway.server.url());
    let check = |user, format| {
        pdp(&[
            "check",
            "--server",
            &server,
            "--gateway",
            &file,
            "--user",
            user,
            "--request",
            "GET /maven/pub/a",
            "--format",
            format,
        ])
    };
    assert_has(
        &check("kim", "text").exits(0).stdout,
        &["may do what anonymous may", "users/anonymous grants read"],
    );
    let questions = &check("kim", "json").exits(0).json()["questions"];
    assert_eq!(
        (&questions[0]["decision"]["reason"], &questions[1]),
        (&"granted_to_anonymous".into(), &Value::Null)
    );
    assert_has(&check("off", "text").exits(1).stdout, &["the user is disabled"]);
}
