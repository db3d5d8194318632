use serde_json::json;
use tonic::Code;

use crate::support::{proto::Reason, *};

fn policy() -> Dir {
    Dir::with(&[
        ("p/roles/idp/readers.yaml", READS_LIB),
        ("p/roles/idp/off.yaml", &format!("{READS_LIB}{DISABLED}")),
        ("p/users/kim.yaml", "roles: [gone]\npermissions: {api_role_permissions: read}"),
        ("p/users/off.yaml", DISABLED),
    ])
}

fn holding(user: &str, roles: &[&str]) -> Option<proto::Subject> {
    let roles = roles.iter().map(|role| (*role).into()).collect();
    subject(user, "").map(|subject| proto::Subject { roles, ..subject })
}

fn asking(user: &str, roles: &[&str]) -> proto::AuthorizeRequest {
    proto::AuthorizeRequest { subject: holding(user, roles), explain: true, ..read_lib(user) }
}

#[tokio::test]
async fn supplied_roles_count_in_decisions_batches_explanations_and_the_log() {
    let dir = policy();
    let server = Server::start(&dir.path("p"), &["--decision-log", &dir.path("log")]).await;
    let cases = [
        ("kim", &["idp/readers"][..], Reason::Granted),
        ("stranger", &["idp/off", "", "idp/readers", "idp/readers"], Reason::Granted),
        ("kim", &[], Reason::NoMatchingGrant),
        ("kim", &["idp/off", "gone", "*", "IDP/readers"], Reason::NoMatchingGrant),
        ("off", &["idp/readers"], Reason::UserDisabled),
        ("", &["idp/readers"], Reason::NoMatchingGrant),
    ];
    let batch =
        server.batch(cases.map(|(user, roles, _)| asking(user, roles)).into()).await.unwrap();
    for ((user, roles, reason), item) in cases.into_iter().zip(batch.results) {
        let reply = server.ask(asking(user, roles)).await;
        assert_eq!((reply.reason(), item.reason()), (reason, reason), "{user} {roles:?}");
        assert_eq!(reply.explanation.unwrap().grants.len(), usize::from(reply.allowed));
    }
    let why =
        server.ask(asking("kim", &["idp/readers", "idp/off", "new"])).await.explanation.unwrap();
    assert_eq!(
        json!([why.consulted_roles, why.disabled_roles, why.missing_roles]),
        json!([["idp/readers"], ["idp/off"], ["gone", "new"]])
    );
    let logged = r#""user":"kim","auth_type":"","roles":["idp/readers","idp/off","new"]}"#;
    eventually("the roles are logged", async || dir.read("log").contains(logged)).await;
}

#[tokio::test]
async fn too_many_roles_or_too_long_a_one_are_invalid() {
    let dir = policy();
    let server = Server::start(&dir.path("p"), &[]).await;
    assert!(server.ask(asking("kim", &["idp/readers"; 1000])).await.allowed);
    for roles in [&["idp/readers"; 1001][..], &[&"r".repeat(1025)]] {
        let refusal = server.client.clone().authorize(asking("kim", roles)).await.unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument);
        let batch = server.batch(vec![asking("kim", roles)]).await.unwrap();
        assert_has(&batch.results[0].error, &["subject.roles"]);
    }
}

#[tokio::test]
async fn a_listing_and_its_token_belong_to_one_set_of_roles() {
    let dir = policy();
    let server = Server::start(&dir.path("p"), &[]).await;
    let list = async |roles: &[&str], token: &str| {
        let (subject, page_token) = (holding("kim", roles), token.into());
        server
            .list(proto::ListPermissionsRequest { subject, page_token, page_size: 1, filter: None })
            .await
    };
    let first = list(&["idp/readers", "x"], "").await.unwrap();
    assert_eq!(first.permissions[0].sources, ["roles/idp/readers"]);
    let without = list(&[], "").await.unwrap();
    assert_eq!((without.roles.len(), &*without.permissions[0].sources[0]), (0, "users/kim"));
    let second = list(&["x", "idp/readers"], &first.next_page_token).await.unwrap();
    assert_eq!(second.permissions, without.permissions);
    assert_eq!(list(&[], &first.next_page_token).await.unwrap_err().code(), Code::InvalidArgument);
}

#[tokio::test]
async fn the_command_line_and_test_files_take_roles() {
    let dir = policy();
    let server = Server::start(&dir.path("p"), &[]).await;
    let case = "user: kim, repository: lib, action: read, expect: allow";
    dir.write(
        "t.yaml",
        format!("cases: [{{{case}, roles: [idp/readers]}}, {{{case}, roles: idp/off}}]"),
    );
    for backend in ["--policy p".to_owned(), format!("--server {}", server.url())] {
        let ask = format!("check {backend} --user kim --repository lib --action read --role x");
        dir.pdp(&ask).exits(1);
        dir.pdp(&format!("{ask} --role idp/readers")).exits(0);
        let listing = dir.pdp(&format!("permissions {backend} --user kim --role idp/readers"));
        assert_has(&listing.stdout, &["roles/idp/readers"]);
        let report = dir.pdp(&format!("test {backend} t.yaml")).exits(1).stdout;
        assert_has(&report, &["kim with the roles idp/off", "1 passed, 1 failed"]);
    }
}

#[test]
fn diff_warns_of_a_changed_role_that_only_a_caller_can_give() {
    let dir = policy();
    dir.write("b.yaml", dir.pdp("bundle p").stdout.replace("lib:", "other:"));
    let warnings = dir.pdp("diff p b.yaml").exits(0).stderr;
    assert!(warnings.contains("`idp/readers` has changed") && !warnings.contains("idp/off"));
}
