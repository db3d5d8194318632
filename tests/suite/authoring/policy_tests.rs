use serde_json::json;

use crate::support::*;

fn run_tests(cases: &str, flags: &str) -> Output {
    let dir = Dir::with(&[
        ("users/007.yaml", &format!("roles: dev\n{READS_LIB}")),
        ("roles/dev.yaml", "{}"),
        ("t.yaml", cases),
    ]);
    dir.pdp(format!("test --policy . t.yaml {flags}").trim_end())
}

#[test]
fn a_failure_shows_the_explanation() {
    let cases = "cases:\n  - name: publishes\n    user: 007\n    repository: lib\n    action: [read, write]\n    expect: allow\n";
    let expected = "\
FAILED t.yaml:2 publishes
  007 asks write on lib (adapter_basic_permissions)
  expected allow, got deny: no grant matches
    roles searched: dev

1 passed, 1 failed
";
    assert_eq!(run_tests(cases, "").exits(1).stdout, expected);
    let report = run_tests(cases, "--format json").exits(1).json();
    assert_eq!(report["failures"][0]["decision"]["explanation"]["consulted_roles"], json!(["dev"]));
    assert_has(
        &run_tests(&cases.replace("allow", "Deny"), "").exits(1).stdout,
        &["expected deny, got allow", "users/007 grants read"],
    );
}

#[test]
fn a_file_that_would_test_nothing_or_something_else_fails() {
    for (cases, cause) in [
        ("", "has no cases"),
        ("cases: []", "has no cases"),
        ("case: [{}]", "did you mean `cases`?"),
        (
            "cases: [{usr: kim, repository: lib, action: read, expect: deny}]",
            "did you mean `user`?",
        ),
        (
            "cases: [{user: [a, b], repository: lib, action: read, expect: deny}]",
            "expected one word",
        ),
        ("cases: [{repository: lib, action: raed, expect: deny}]", "did you mean `read`?"),
        ("cases: [{repository: lib, action: [], expect: deny}]", "needs an `action`"),
        ("cases: [{action: read, expect: deny}]", "repository: is required"),
        ("cases: [{repository: lib, action: read}]", "needs `expect: allow` or `expect: deny`"),
        ("cases: [{repository: lib, action: read, expect: deny, expect: deny}]", "duplicate key"),
    ] {
        assert_has(&run_tests(cases, "").exits(1).stderr, &["t.yaml:1:", cause]);
    }
    run_tests("cases: [{repository: lib, action: read, expect: deny}]", "gone.yaml").exits(2);
}
