use tonic::Code;

use crate::support::*;

fn query(user: &str, page_size: i32, page_token: &str) -> proto::ListPermissionsRequest {
    proto::ListPermissionsRequest {
        subject: subject(user, "github"),
        filter: None,
        page_size,
        page_token: page_token.into(),
    }
}

fn lines(reply: &proto::ListPermissionsResponse) -> Vec<String> {
    let line = |entry: &proto::Permission| {
        let resource = entry.resource.clone().unwrap();
        format!(
            "{}|{}|{}|{}|{}",
            resource.r#type,
            resource.repository,
            resource.image,
            entry.actions.join(","),
            entry.sources.join(",")
        )
    };
    reply.permissions.iter().map(line).collect()
}

fn user_with_repositories(count: usize, padding: usize) -> String {
    let entries: String =
        (0..count).map(|number| format!("    {}{number:05}: r\n", "x".repeat(padding))).collect();
    format!("permissions:\n  adapter_basic_permissions:\n{entries}")
}

async fn page_lengths(server: &Server, user: &str, page_size: i32) -> Vec<usize> {
    let (mut lengths, mut token, mut seen) = (Vec::new(), String::new(), Vec::new());
    loop {
        let page = server.list(query(user, page_size, &token)).await.unwrap();
        lengths.push(page.permissions.len());
        seen.extend(lines(&page));
        token = page.next_page_token;
        if token.is_empty() {
            assert!(seen.is_sorted_by(|a, b| a < b));
            return lengths;
        }
    }
}

#[tokio::test]
async fn grants_are_merged_sorted_and_filtered() {
    let server = Server::start(&example_policy(), &[]).await;
    let listing = server.list(query("ci-bot", 0, "")).await.unwrap();
    assert_eq!(listing.roles, ["default/github", "developers", "releasers"]);
    let all = [
        "adapter_basic_permissions|*||read|roles/developers",
        "adapter_basic_permissions|maven-releases||read,write|roles/default/github,roles/releasers",
        "adapter_basic_permissions|maven-snapshots||write|roles/developers",
        "adapter_basic_permissions|npm-internal||read,write|roles/default/github,roles/releasers",
        "docker_registry_permissions|docker-local||base,catalog|roles/developers",
        "docker_repository_permissions|docker-local|*|pull,push,overwrite|roles/developers,roles/releasers",
        "docker_repository_permissions|docker-local|team/app|push|roles/developers",
    ];
    assert_eq!(lines(&listing), all);

    for (filter, kept) in [
        ([BASIC, "npm-internal", ""], vec![0, 3]),
        (["", "docker-local", ""], vec![0, 4, 5, 6]),
        ([DOCKER, "", "other"], vec![5]),
        (["", "*", ""], vec![0]),
    ] {
        let filtered = proto::ListPermissionsRequest {
            filter: resource(filter[0], filter[1], filter[2]),
            ..query("ci-bot", 0, "")
        };
        assert_eq!(
            lines(&server.list(filtered).await.unwrap()),
            kept.iter().map(|at| all[*at]).collect::<Vec<_>>()
        );
    }
    for filter in [
        resource("adapter", "", ""),
        resource(BASIC, "", "app"),
        resource("api_role_permissions", "lib", ""),
    ] {
        let status = server
            .list(proto::ListPermissionsRequest { filter, ..query("dev", 0, "") })
            .await
            .unwrap_err();
        assert!(
            status.code() == Code::InvalidArgument && status.message().starts_with("filter."),
            "{status}"
        );
    }
}

#[tokio::test]
async fn all_permission_is_spelt_out_and_a_disabled_user_has_nothing() {
    let server = Server::start(&example_policy(), &[]).await;
    let admin = server
        .list(proto::ListPermissionsRequest { subject: subject("admin", ""), ..Default::default() })
        .await
        .unwrap();
    assert!(admin.all_permission && admin.permissions.len() == 10 && lines(&admin).is_sorted());
    assert_eq!(
        lines(&admin)[9],
        "docker_repository_permissions|*|*|pull,push,overwrite|users/admin"
    );

    let disabled = server.list(query("contractor", 0, "")).await.unwrap();
    assert!(disabled.disabled && disabled.permissions.is_empty() && disabled.roles.is_empty());
}

#[tokio::test]
async fn pages_have_their_size_and_always_fit_a_message() {
    let dir = Dir::with(&[
        ("users/many.yaml", &user_with_repositories(10_500, 0)),
        ("users/long.yaml", "roles: [a, b]"),
        ("roles/a.yaml", &user_with_repositories(3000, 1000)),
        ("roles/b.yaml", &user_with_repositories(3000, 1001)),
    ]);
    let server = Server::start(&dir.root(), &[]).await;
    assert_eq!(page_lengths(&server, "many", 0).await, [vec![1000; 10], vec![500]].concat());
    assert_eq!(page_lengths(&server, "many", i32::MAX).await, [10_000, 500]);
    assert_eq!(page_lengths(&server, "many", 5250).await, [5250, 5250]);
    let long = page_lengths(&server, "long", 10_000).await;
    assert_eq!((long.len(), long.iter().sum()), (2, 6000));
}

#[tokio::test]
async fn a_token_belongs_to_one_query_and_one_revision() {
    let dir = Dir::with(&[("users/kim.yaml", &user_with_repositories(3, 0))]);
    let (server, replica) =
        (Server::start(&dir.root(), &[]).await, Server::start(&dir.root(), &[]).await);
    let token = server.list(query("kim", 2, "")).await.unwrap().next_page_token;
    assert_eq!(replica.list(query("kim", 2, &token)).await.unwrap().permissions.len(), 1);

    for wrong in [
        query("lee", 2, &token),
        query("kim", 2, "nonsense"),
        query("kim", 2, &format!("{token}x")),
        query("kim", -1, ""),
    ] {
        assert_eq!(server.list(wrong).await.unwrap_err().code(), Code::InvalidArgument);
    }
    dir.write("users/lee.yaml", READS_LIB);
    server.comes_to_allow("lee").await;
    assert_eq!(server.list(query("kim", 2, &token)).await.unwrap_err().code(), Code::Aborted);
}
