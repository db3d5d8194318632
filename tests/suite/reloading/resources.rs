use super::*;

const BIG: u64 = 1 << 20;

#[tokio::test]
async fn an_idle_server_reads_nothing_and_an_edit_reads_one_file() {
    let dir =
        Dir::with(&[("users/kim.yaml", READS_LIB), ("roles/big.yaml", &"#".repeat(BIG as usize))]);
    let server = Server::start(&dir.root(), &["--rescan-interval", "20ms"]).await;
    let read_at_start = server.kernel_figure("io", "rchar");
    assert!(read_at_start > BIG);

    let checks = "policy_last_check_timestamp_seconds";
    server.metric_reaches(checks, server.metric(checks).await + 2.0).await;
    assert_eq!(server.metric("reloads_total{result=\"applied\"}").await, 0.0);
    assert!(!server.log().contains("policy re"));

    dir.write("users/kim.yaml", DISABLED);
    server.comes_to_deny("kim").await;
    assert!(server.kernel_figure("io", "rchar") - read_at_start < BIG);
}

#[tokio::test]
async fn memory_and_descriptors_are_flat_over_a_thousand_reloads() {
    let dir = Dir::new();
    let server_after = async |server: &Server, reloads: std::ops::Range<usize>| {
        for number in reloads {
            // New names in a new folder each time, so that anything kept for either would add up.
            let grants: String = (0..50)
                .map(|grant| format!("repository-with-a-long-name-{number}-{grant}: r, "))
                .collect();
            dir.write(
                &format!("{number}/users/u{number}.yaml"),
                format!("permissions: {{{BASIC}: {{{grants}lib: r}}}}"),
            );
            dir.link("p", &number.to_string());
            server.comes_to_allow(&format!("u{number}")).await;
            let query = proto::ListPermissionsRequest {
                subject: subject(&format!("u{number}"), ""),
                ..Default::default()
            };
            assert_eq!(server.list(query).await.unwrap().permissions.len(), 51);
        }
        let count =
            |path: &str| std::fs::read_dir(format!("/proc/{}/{path}", server.child.id())).unwrap();
        let watches: usize = count("fdinfo")
            .map(|entry| {
                std::fs::read_to_string(entry.unwrap().path())
                    .unwrap()
                    .matches("inotify wd")
                    .count()
            })
            .sum();
        (server.kernel_figure("status", "RssAnon"), count("fd").count(), watches)
    };
    dir.write("first/users/kim.yaml", "{}");
    dir.link("p", "first");
    let server = Server::start(&dir.path("p"), &["--threads", "1"]).await;
    let (warm_kib, descriptors, watches) = server_after(&server, 0..200).await;
    let (final_kib, final_descriptors, final_watches) = server_after(&server, 200..1200).await;
    assert!(final_kib < warm_kib + 3072, "grew from {warm_kib} KiB to {final_kib} KiB");
    assert_eq!((final_descriptors, final_watches), (descriptors, watches));
}
