use crate::support::*;

#[tokio::test]
async fn metrics_count_what_happened_and_name_nobody() {
    let dir = Dir::with(&[("users/kim.yaml", READS_LIB)]);
    let server = Server::start(&dir.root(), &[]).await;
    let first_revision = server.ask(read_lib("kim")).await.revision;
    let batch = vec![
        read_lib("kim"),
        read_lib("zoe"),
        request(["kim", "", DOCKER, "hub", "app", "pull"]),
        request(["kim", "", "made-up", "", "", ""]),
    ];
    server.batch(batch).await.unwrap();
    dir.write("users/kim.yaml", "{{");
    server.comes_to_be_stale().await;
    dir.write("users/kim.yaml", "roles: ghost");
    server.comes_to_serve(&dir.revision(".")).await;

    for (series, value) in [
        ("decisions_total{result=\"allow\",type=\"adapter_basic_permissions\"}", 2.0),
        ("decisions_total{result=\"deny\",type=\"adapter_basic_permissions\"}", 1.0),
        ("decisions_total{result=\"deny\",type=\"docker_repository_permissions\"}", 1.0),
        ("decisions_total{result=\"invalid\",type=\"none\"}", 1.0),
        ("request_duration_seconds_count{method=\"Authorize\"}", 1.0),
        ("request_duration_seconds_count{method=\"BatchAuthorize\"}", 1.0),
        ("reloads_total{result=\"applied\"}", 1.0),
        ("reloads_total{result=\"rejected\"}", 1.0),
        ("policy_stale", 0.0),
        ("policy_users", 1.0),
        ("policy_roles", 0.0),
        ("policy_diagnostics{severity=\"warning\"}", 1.0),
        ("open_connections", 1.0),
        (&format!("policy_info{{revision=\"{}\"}}", dir.revision(".")), 1.0),
        (
            "policy_last_good_load_timestamp_seconds",
            server.status().await.loaded_at.unwrap().seconds as f64,
        ),
    ] {
        assert_eq!(server.metric(series).await, value, "{series}");
    }
    let metrics = server.get("/metrics").await;
    assert!(
        ["kim", "zoe", "hub", "ghost", "made-up", &first_revision]
            .iter()
            .all(|name| !metrics.contains(name)),
        "{metrics}"
    );
}

#[tokio::test]
async fn the_admin_port_has_its_three_paths_and_no_other() {
    let server = Server::start(&example_policy(), &[]).await;
    for (path, status) in [
        ("/healthz", "200"),
        ("/readyz?verbose", "200"),
        ("/metrics", "200"),
        ("/", "404"),
        ("/policy", "404"),
    ] {
        assert!(server.get(path).await.starts_with(&format!("HTTP/1.1 {status}")), "{path}");
    }
}

#[tokio::test]
async fn the_manual_lists_every_metric_and_flag() {
    let manual = std::fs::read_to_string(project("docs/operations.md")).unwrap();
    let metrics = Server::start(&example_policy(), &[]).await.get("/metrics").await;
    let names = metrics
        .lines()
        .filter_map(|line| line.strip_prefix("# TYPE artifact_pdp_")?.split(' ').next());
    let help = pdp(&["serve", "--help"]).stdout;
    let flags = help
        .lines()
        .filter_map(|line| line.strip_prefix("      --")?.split(' ').next())
        .map(|flag| format!("`--{flag}"));
    let words: Vec<_> = names.map(|name| format!("`{name}`")).chain(flags).collect();
    assert!(words.len() > 35);
    assert_has(&manual, &words.iter().map(String::as_str).collect::<Vec<_>>());
}

#[tokio::test]
async fn the_process_and_the_build_have_their_standard_metrics() {
    let server = Server::start(&example_policy(), &[]).await;
    assert_eq!(
        server.metric(&format!("build_info{{version=\"{}\"}}", env!("CARGO_PKG_VERSION"))).await,
        1.0
    );
    let names =
        ["\nprocess_cpu_seconds_total ", "\nprocess_resident_memory_bytes ", "\nprocess_open_fds "];
    assert_has(&server.get("/metrics").await, &names);
}
