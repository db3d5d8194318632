use super::*;

async fn next(stream: &mut tonic::Streaming<proto::WatchPolicyResponse>) -> proto::PolicyStatus {
    patiently(stream.message()).await.unwrap().unwrap().status.unwrap()
}

async fn watch(client: &mut Client) -> tonic::Streaming<proto::WatchPolicyResponse> {
    client.watch_policy(proto::WatchPolicyRequest {}).await.unwrap().into_inner()
}

#[tokio::test]
async fn a_watcher_hears_of_each_change_and_of_nothing_else() {
    let dir = Dir::with(&[("users/kim.yaml", READS_LIB)]);
    let server = Server::start(&dir.root(), &[]).await;
    let mut stream = watch(&mut server.client.clone()).await;
    let first = next(&mut stream).await;
    assert_eq!((&first, first.user_count, first.role_count), (&server.status().await, 1, 0));

    dir.write("users/kim.yaml", format!("# reworded\npass: new\n{READS_LIB}"));
    server.signal(rustix::process::Signal::HUP);
    eventually("the rewording is read", async || server.log().contains("policy unchanged")).await;
    dir.write("users/kim.yaml", "{{");
    let stale = next(&mut stream).await;
    assert!(stale.stale && stale.revision == first.revision);

    dir.write("users/kim.yaml", DISABLED);
    let mended = next(&mut stream).await;
    assert_eq!((mended.stale, &mended.revision), (false, &dir.revision(".")));
    server
        .logs(&format!(
            "INFO policy reloaded revision=\"{}\" users=1 roles=0 warnings=0 duration_ms=",
            mended.revision
        ))
        .await;
    assert_eq!(server.log().matches("policy re").count(), 2);
}

#[tokio::test]
async fn a_slow_watcher_holds_nothing_up_and_skips_to_the_latest() {
    // Each status is large, so the watcher's small window is soon full.
    let noisy = format!(
        "roles: [{}]",
        (0..600).map(|number| format!("missing-{number}")).collect::<Vec<_>>().join(",")
    );
    let dir = Dir::with(&[("users/noisy.yaml", &noisy)]);
    let server = Server::start(&dir.root(), &[]).await;
    let narrow = tonic::transport::Endpoint::from_shared(server.url())
        .unwrap()
        .initial_stream_window_size(1 << 16);
    let mut stream = watch(&mut Client::new(narrow.connect_lazy())).await;
    for _ in 0..40 {
        reload_passes(&server, &dir, ".").await;
    }
    let latest = server.status().await;
    assert_eq!((latest.warning_count, latest.diagnostics.len()), (600, 500));
    let mut heard = 1;
    while next(&mut stream).await != latest {
        heard += 1;
    }
    assert!(heard < 20, "heard {heard} of 41");
}

#[tokio::test]
async fn no_cached_listing_follows_a_revocation() {
    let dir = Dir::with(&[("users/kim.yaml", "roles: dev"), ("roles/dev.yaml", READS_LIB)]);
    let server = Server::start(&dir.root(), &[]).await;
    let query = proto::ListPermissionsRequest { subject: subject("kim", ""), ..Default::default() };
    let (granting, url, repeated) = (server.status().await.revision, server.url(), query.clone());
    let load = Load::repeating(
        || Client::connect_plain(url),
        async move |client| {
            let listing = client.list_permissions(repeated.clone()).await.unwrap().into_inner();
            assert_eq!(listing.permissions.len(), usize::from(listing.revision == granting));
        },
    )
    .await;

    let mut stream = watch(&mut server.client.clone()).await;
    next(&mut stream).await;
    for (content, entries) in [(DISABLED, 0), (READS_LIB, 1)].repeat(10) {
        dir.write("roles/dev.yaml", content);
        let revision = next(&mut stream).await.revision;
        let listing = server.list(query.clone()).await.unwrap();
        assert_eq!((listing.revision, listing.permissions.len()), (revision, entries));
    }
    load.finish().await;
}
