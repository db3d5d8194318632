use super::*;

fn with_pusher(mount: &str) -> Dir {
    let dir = Gateway::files(&format!(
        "{HTPASSWD}mounts: [{{path: /v2/, kind: oci, repository: hub, {mount}}}]"
    ));
    dir.write(
        "p/users/kim.yaml",
        "permissions: {docker_repository_permissions: {hub: {app: push}}}",
    );
    dir
}

#[tokio::test]
async fn push_alone_makes_a_tag_only_when_the_registry_clearly_lacks_it() {
    let registry = Peer::start(|_, path| match path.rsplit('/').next().unwrap() {
        "old" | "" => (200, "application/json", String::new()),
        tag => (tag.parse().unwrap(), "application/json", String::new()),
    });
    let gateway = Gateway::serve(with_pusher(&format!("upstream: '{}/'", registry.url)), &[]).await;
    for (tag, status) in [("404", 200), ("old", 403), ("500", 503), ("401", 503), ("307", 503)] {
        assert_eq!(
            gateway.status(&format!("PUT /v2/app/manifests/{tag}"), &signed_in("kim")).await,
            status,
            "{tag}"
        );
    }
    let asked = std::mem::take(&mut *registry.requests.lock().unwrap());
    assert_has(&asked[0], &["HEAD /v2/app/manifests/404 ", "oci.image.index", "manifest.list.v2"]);
    assert!(!asked[0].contains("authorization"));

    // Nothing turns on the tag for these.
    assert_eq!(gateway.status("PUT /v2/app/manifests/old", &signed_in("root")).await, 200);
    assert_eq!(gateway.status("PUT /v2/other/manifests/404", &signed_in("kim")).await, 403);
    assert_eq!(gateway.status("PUT /v2/app/manifests/404", "").await, 401);
    assert!(registry.requests.lock().unwrap().is_empty());
}

#[tokio::test]
async fn an_upstream_that_is_no_registry_makes_no_tag_new() {
    let stranger = Peer::start(|_, _| (404, "application/json", String::new()));
    let gateway = Gateway::serve(with_pusher(&format!("upstream: '{}'", stranger.url)), &[]).await;
    assert_eq!(gateway.status("PUT /v2/app/manifests/1", &signed_in("kim")).await, 503);
}

#[tokio::test]
async fn without_an_upstream_a_tag_needs_overwrite_unless_the_mount_says_otherwise() {
    for (setting, status) in [("push_overwrites: false", 403), ("push_overwrites: true", 200)] {
        let gateway = Gateway::serve(with_pusher(setting), &[]).await;
        assert_eq!(gateway.status("PUT /v2/app/manifests/1", &signed_in("kim")).await, status);
        assert_eq!(gateway.status("DELETE /v2/app/manifests/1", &signed_in("kim")).await, 403);
    }
}

#[tokio::test]
async fn push_replaces_a_mutable_tag_and_is_told_that_another_exists() {
    let registry = Peer::start(|_, _| (200, "application/json", String::new()));
    let mount = format!("upstream: '{}', mutable_tags: [latest, 'sha256-*', 1.10]", registry.url);
    let gateway = Gateway::serve(with_pusher(&mount), &[]).await;
    let kim = signed_in("kim");
    for (request, authorization, status, message) in [
        ("PUT /v2/app/manifests/latest", &kim, 200, ""),
        ("PUT /v2/app/manifests/sha256-ab.sig", &kim, 200, ""),
        ("PUT /v2/app/manifests/1.10", &kim, 200, ""),
        ("PUT /v2/app/manifests/1.1", &kim, 403, "this tag already exists"),
        ("PUT /v2/app/manifests/Latest", &kim, 403, "this tag already exists"),
        ("DELETE /v2/app/manifests/latest", &kim, 403, "access denied"),
        ("PUT /v2/other/manifests/latest", &kim, 403, "access denied"),
        ("PUT /v2/other/manifests/1.1", &kim, 403, "access denied"),
        ("PUT /v2/app/manifests/1.1", &signed_in("off"), 403, "access denied"),
    ] {
        let reply = gateway.reply(request, &[("authorization", authorization)]).await;
        assert_eq!(reply.status(), status, "{request}");
        let header =
            reply.headers().get("x-artifact-pdp-message").map(|it| it.to_str().unwrap().to_owned());
        assert_has(&header.unwrap_or_default(), &[message]);
        assert_has(&reply.text().await.unwrap(), &[message]);
    }
}

#[test]
fn check_shows_the_mount_the_questions_and_the_answer() {
    let dir = with_pusher("upstream: 'http://127.0.0.1:1'");
    let check = |request: &str, format: &str| {
        let (policy, file) = (dir.path("p"), dir.path("gateway.yaml"));
        pdp(&[
            "check",
            "--policy",
            &policy,
            "--gateway",
            &file,
            "--user",
            "kim",
            "--request",
            request,
            "--format",
            format,
        ])
    };
    assert_eq!(
        check("PUT /v2/app/manifests/1.0", "text").exits(0).stdout,
        "allow if the tag is new (200); deny if it exists
  mount /v2/ (oci)
  overwrite on image app in hub (docker_repository_permissions): deny: no grant matches
    roles not defined: default/artipie
  create_tag on image app in hub (docker_repository_permissions): allow
    users/kim grants push on image app in hub (docker_repository_permissions)
"
    );
    let report = check("POST https://host/v2/app/blobs/uploads/?from=b", "json").exits(1).json();
    assert_eq!(
        (&report["status"], &report["questions"][1]["action"]),
        (&401.into(), &"pull".into())
    );
    assert_has(
        &check("GET /v2/../x", "text").exits(1).stdout,
        &["deny (403): the path has a dot segment"],
    );
    check("/v2/", "text").exits(2);
    dir.pdp("check --policy p --repository lib").exits(2);
}
