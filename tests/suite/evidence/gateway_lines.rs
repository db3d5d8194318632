//! The gateway does not decide exactly as `Authorize` does.

use super::*;

fn recorded() -> Dir {
    let read = |name| {
        std::fs::read_to_string(project("tests/suite/evidence/recorded").join(name)).unwrap()
    };
    Dir::with(&[("p", &read("policy.yaml")), ("log", &read("0.2.0.jsonl"))])
}

fn at_gateway(mut line: Value) -> Value {
    line["gateway"] = json!({ "mount": "/v2/", "method": "GET", "cause": "a cause" });
    line
}

#[test]
fn the_last_releases_log_differs_only_where_signing_in_lost_access() {
    let report = recorded().pdp("replay --policy p log --format json").exits(1).json();
    assert_eq!(report["losses"], json!([]));
    assert_eq!(
        rows(&report["gains"], &["/subject/user", "/gateway", "/reason", "/granted_by/0"]),
        ["guest true granted_to_anonymous users/anonymous"]
    );
    assert_eq!(report["logs"]["lines_used"], 12);
    assert_eq!(report["logs"]["lines_skipped"]["no_question"], 5);
}

#[test]
fn a_draft_keeps_each_question_of_a_request_and_nothing_for_signing_in() {
    let expected = "
users:
  anonymous: {permissions: {docker_repository_permissions: {hub: {public: [pull]}}}}
  kim: {permissions: {docker_repository_permissions: {hub: {app: [push], base: [pull]}}}}
  'off': {enabled: false}
  root: {permissions: {docker_repository_permissions: {hub: {app: [overwrite]}}}}
roles:
  keycloak/qa: {permissions: {adapter_basic_permissions: {reports: [write]}}}
";
    assert_eq!(yaml(&recorded().pdp("draft --policy p log").exits(0).stdout), yaml(expected));
}

#[test]
fn only_a_ban_stops_signing_in_and_a_lost_overwrite_may_have_been_a_new_tag() {
    let dir = recorded();
    let pusher = "{docker_repository_permissions: {hub: {app: [push]}}}";
    dir.write(
        "p",
        dir.read("p")
            .replace("guest: {}", "guest: {enabled: false}")
            .replace("{all_permission: {}}", pusher),
    );
    let report = dir.pdp("replay --policy p log --format json").exits(1).json();
    assert_eq!(
        rows(&report["losses"], &["/subject/user", "/action", "/reason", "/may_be_new_tags"]),
        ["guest base user_disabled false", "root overwrite no_matching_grant true"]
    );
}

#[test]
fn what_was_granted_to_anonymous_is_a_use_of_its_grant() {
    let policy = "
users:
  anonymous: {roles: [public]}
  kim: {permissions: {adapter_basic_permissions: {lib: [read]}}}
roles:
  public: {permissions: {adapter_basic_permissions: {'*': [read]}}}
";
    let borrows =
        |user| at_gateway(line(2, user, [BASIC, "lib", "", "read"], "granted_to_anonymous"));
    let token_refusal = at_gateway(line(3, "off", ["", "", "", ""], "user_disabled"));
    let over_grpc = line(2, "guest", [BASIC, "lib", "", "read"], "no_matching_grant");
    let dir = files(policy, &[borrows("guest"), borrows("kim"), over_grpc, token_refusal]);
    assert_has(&dir.pdp("replay --policy p log").exits(0).stderr, &["1 with no question"]);

    let review = dir.pdp("review --policy p log --format json").exits(0).json();
    assert_eq!(rows(&review["roles"], &["/name", "/grants/0/uses"]), ["public 2"]);
    assert_eq!(
        rows(&review["users"], &["/name", "/dormant"]),
        ["anonymous false", "guest false", "kim false"]
    );
    assert_eq!(review["users"][2]["grants"][0]["uses"], 0);

    dir.write("draft", dir.pdp("draft --policy p log").exits(0).stdout);
    let expected = policy.replace("'*'", "lib").replace("  kim", "# kim");
    assert_eq!(yaml(&dir.read("draft")), yaml(&expected));
    dir.pdp("replay --policy draft log").exits(0);

    dir.write("p", policy.replace("{roles: [public]}", "{roles: [public], enabled: false}"));
    let report = dir.pdp("replay --policy p log --format json").exits(1).json();
    assert_eq!(rows(&report["losses"], &["/subject/user"]), ["guest"]);
}
