use prost::Message;
use tonic::Code;

use crate::support::{proto::Reason, *};

async fn explained(server: &Server, ask: [&str; 6]) -> (Reason, proto::Explanation) {
    let reply = server.ask(proto::AuthorizeRequest { explain: true, ..request(ask) }).await;
    (reply.reason(), reply.explanation.unwrap())
}

#[tokio::test]
async fn an_explanation_names_the_grants_or_the_roles_consulted() {
    let dir = Dir::with(&[
        (
            "users/kim.yaml",
            "roles: [dev, retired, ghost, broken]\npermissions: {adapter_basic_permissions: {lib: [r, w]}}",
        ),
        ("users/root.yaml", "permissions: {all_permission: {}}"),
        ("users/off.yaml", DISABLED),
        ("roles/dev.yaml", "permissions: {adapter_basic_permissions: {'*': read}}"),
        ("roles/retired.yaml", "enabled: no\npermissions: {all_permission: {}}"),
        ("roles/broken.yaml", "permissions: {all_permission: {}, oops: {}}"),
    ]);
    let server = Server::start(&dir.root(), &["--on-invalid", "deny"]).await;

    let (reason, why) = explained(&server, ["kim", "github", BASIC, "lib", "", "pull"]).await;
    let grants = [
        proto::Permission {
            resource: resource(BASIC, "*", ""),
            actions: vec!["read".into()],
            sources: vec!["roles/dev".into()],
        },
        proto::Permission {
            resource: resource(BASIC, "lib", ""),
            actions: vec!["read".into(), "write".into()],
            sources: vec!["users/kim".into()],
        },
    ];
    assert_eq!((reason, why.grants), (Reason::Granted, grants.to_vec()));

    let (reason, why) = explained(&server, ["kim", "github", BASIC, "lib", "", "delete"]).await;
    let expected = proto::Explanation {
        user_has_file: true,
        consulted_roles: vec!["dev".into()],
        disabled_roles: vec!["retired".into()],
        missing_roles: vec!["default/github".into(), "ghost".into()],
        invalid_roles: vec!["broken".into()],
        ..Default::default()
    };
    assert_eq!((reason, why), (Reason::NoMatchingGrant, expected));

    assert_eq!(
        explained(&server, ["root", "", "api_role_permissions", "", "", "enable"])
            .await
            .1
            .all_permission_sources,
        ["users/root"]
    );
    assert_eq!(
        explained(&server, ["off", "", BASIC, "lib", "", "read"]).await.0,
        Reason::UserDisabled
    );
    assert!(!explained(&server, ["nobody", "", BASIC, "lib", "", "read"]).await.1.user_has_file);
    let plain = server.ask(read_lib("kim")).await;
    assert_eq!((plain.explanation, plain.revision), (None, server.status().await.revision));
}

#[tokio::test]
async fn a_missing_subject_is_anonymous_and_has_no_default_role() {
    let server = Server::start(&example_policy(), &[]).await;
    let ask = |repository| request(["", "github", BASIC, repository, "", "read"]);
    assert!(
        server
            .ask(proto::AuthorizeRequest { subject: None, ..ask("maven-releases") })
            .await
            .allowed
    );
    assert!(!server.ask(ask("npm-internal")).await.allowed);
}

#[tokio::test]
async fn a_malformed_request_names_its_field_even_for_an_admin() {
    let server = Server::start(&example_policy(), &[]).await;
    let long = "é".repeat(513);
    let cases: &[([&str; 6], &[&str])] = &[
        (
            ["admin", "", "", "lib", "", "read"],
            &["resource.type: is required", BASIC, "api_user_permissions"],
        ),
        (
            ["admin", "", "all_permission", "", "", "read"],
            &["resource.type: unknown value `all_permission`"],
        ),
        (
            ["admin", "", BASIC, "lib", "", "raed"],
            &["action: unknown value `raed` (did you mean `read`?)", "write"],
        ),
        (["admin", "", BASIC, "lib", "", "READ"], &["did you mean `read`?"]),
        (["admin", "", BASIC, "lib", "", "*"], &["action: `*` is a wildcard only in a grant"]),
        (["admin", "", BASIC, "lib", "", ""], &["action: is required"]),
        (["admin", "", BASIC, "lib", "", "read,write"], &["action: unknown"]),
        (["admin", "", BASIC, "lib", "", "create_tag"], &["action: unknown"]),
        (
            ["admin", "", DOCKER, "lib", "app", "read"],
            &["use one of pull, push, overwrite, create_tag"],
        ),
        (["admin", "", "api_role_permissions", "", "", "all"], &["action: unknown"]),
        (["admin", "", BASIC, "", "", "read"], &["resource.repository: is required"]),
        (["admin", "", BASIC, "lib", "app", "read"], &["resource.image: must be empty"]),
        (["admin", "", DOCKER, "lib", "", "pull"], &["resource.image: is required"]),
        (
            ["admin", "", "api_role_permissions", "lib", "", "read"],
            &["resource.repository: must be empty"],
        ),
        ([&long, "", BASIC, "lib", "", "read"], &["subject.user: has 1026 bytes"]),
        (["admin", &long, BASIC, "lib", "", "read"], &["subject.auth_type"]),
        (["admin", "", DOCKER, &long, "app", "pull"], &["resource.repository", "1024"]),
        (["admin", "", DOCKER, "lib", &long, "pull"], &["resource.image", "1024"]),
        (["admin", "", BASIC, "lib", "", "a\n\u{1b}[2J"], &[r"`a\n\u{1b}[2J`"]),
    ];
    let mut requests: Vec<_> = cases.iter().map(|(ask, _)| request(*ask)).collect();
    requests.push(request(["admin", "", BASIC, &"x".repeat(1024), "", "read"]));
    let results = server.batch(requests).await.unwrap().results;

    for ((ask, parts), result) in cases.iter().zip(&results) {
        let status = server.client.clone().authorize(request(*ask)).await.unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument);
        assert_has(status.message(), parts);
        assert_eq!(
            (result.allowed, result.reason(), result.error.as_str()),
            (false, Reason::InvalidRequest, status.message())
        );
    }
    assert!(results.last().unwrap().allowed);
}

#[tokio::test]
async fn a_message_that_does_not_decode_is_an_invalid_argument() {
    #[derive(Message)]
    struct ActionAsBytes {
        #[prost(bytes, tag = "3")]
        action: Vec<u8>,
    }
    let server = Server::start(&example_policy(), &[]).await;
    let mut client = tonic::client::Grpc::new(server.channel());
    client.ready().await.unwrap();
    let (call, path) = (
        tonic::Request::new(ActionAsBytes { action: vec![0xff] }),
        "/artifactpdp.v1.PolicyService/Authorize",
    );
    let status = client
        .unary::<_, (), _>(call, path.parse().unwrap(), tonic_prost::ProstCodec::default())
        .await
        .unwrap_err();
    assert_eq!(status.code(), Code::InvalidArgument);
    assert_has(status.message(), &["action", "UTF-8"]);
}

#[tokio::test]
async fn a_batch_holds_up_to_ten_thousand_and_its_reply_fits_a_message() {
    let server = Server::start(&example_policy(), &[]).await;
    assert_eq!(server.batch(Vec::new()).await.unwrap().results, []);
    for item in [
        read_lib("dev"),
        proto::AuthorizeRequest::default(),
        request(["", "", &"\u{9b}".repeat(150), "", "", ""]),
    ] {
        assert_eq!(server.batch(vec![item.clone(); 10_000]).await.unwrap().results.len(), 10_000);
        let status = server.batch(vec![item; 10_001]).await.unwrap_err();
        assert_eq!(
            (status.code(), status.message()),
            (Code::InvalidArgument, "requests: a batch has at most 10,000")
        );
    }
}

#[tokio::test]
async fn explanations_that_cannot_fit_a_reply_are_refused_clearly() {
    let dir = Dir::with(&[("users/kim.yaml", &format!("roles: [{}]", "r".repeat(1000)))]);
    let server = Server::start(&dir.root(), &[]).await;
    let status = server
        .batch(vec![proto::AuthorizeRequest { explain: true, ..read_lib("kim") }; 5000])
        .await
        .unwrap_err();
    assert_eq!(status.code(), Code::ResourceExhausted);
    assert_has(status.message(), &["ask for fewer"]);
}
