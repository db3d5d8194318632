use super::*;

const POLICY: &str = "
users:
  kim: {roles: [readers, paused]}
  left: {enabled: false}
roles:
  readers: {permissions: {adapter_basic_permissions: {lib: [read]}}}
  paused: {enabled: false}
";

fn denied(day: u32, user: &str, repository: &str) -> Value {
    line(day, user, [BASIC, repository, "", "read"], "no_matching_grant")
}

#[test]
fn losses_come_first_with_who_what_how_often_when_and_why() {
    let lines = [
        denied(1, "kim", "lib"),
        reads(2, "kim", "old"),
        reads(3, "left", "lib"),
        reads(4, "left", "lib"),
        with_roles(reads(5, "tester", "lib"), &["readers"]),
    ];
    let dir = files(POLICY, &lines);
    assert_eq!(
        dir.pdp("replay --policy p log").exits(1).stdout,
        "2 questions, asked 3 times, would now be denied.
1 question, asked 1 time, would now be allowed.

user left (through github)
  - read on lib (adapter_basic_permissions)
      2 times, last 2026-01-04T12:00:00Z; the user is disabled

user kim (through github)
  - read on old (adapter_basic_permissions)
      1 time, last 2026-01-02T12:00:00Z; no grant matches; roles disabled: paused

user kim (through github)
  + read on lib (adapter_basic_permissions)
      1 time, last 2026-01-01T12:00:00Z; granted by roles/readers
"
    );
    let report = dir.pdp("replay --policy p log --format json").exits(1).json();
    assert_eq!(
        rows(&report["gains"], &["/logged_reason", "/reason", "/granted_by/0"]),
        ["no_matching_grant granted roles/readers"]
    );
}

#[test]
fn the_latest_answer_counts_however_the_question_was_spelt() {
    let synonym = line(3, "kim", [BASIC, "lib", "", "download"], "granted");
    let mut anonymous = with_roles(denied(3, "", "lib"), &["readers"]);
    anonymous["subject"]["auth_type"] = "env".into();
    let mut lines = vec![
        denied(2, "kim", "lib"),
        synonym,
        with_roles(reads(1, "kim", "old"), &["a", "b"]),
        with_roles(denied(2, "kim", "old"), &["b", "a", "a"]),
        reads(1, "", "lib"),
        anonymous,
    ];
    // Two replicas that disagree at one moment cannot hide a loss.
    let tie = [reads(9, "kim", "tie"), denied(9, "kim", "tie")];
    for _ in 0..2 {
        files(POLICY, &lines).pdp("replay --policy p log").exits(0);
        lines.reverse();
    }
    for order in [[0, 1], [1, 0]] {
        files(POLICY, &order.map(|at| tie[at].clone())).pdp("replay --policy p log").exits(1);
    }
}

#[test]
fn an_invalid_policy_is_never_taken_for_an_answer() {
    let dir = files("users: {kim: {enabled: maybe}}", &[reads(1, "kim", "lib")]);
    for command in ["replay", "draft", "review"] {
        assert_eq!(dir.pdp(&format!("{command} --policy p log")).exits(2).stdout, "");
    }
}

#[test]
fn names_stay_text_and_markdown_fits_a_comment() {
    let dir =
        files(POLICY, &[with_roles(reads(1, "@all`<b>", "a\n\u{1b}[2J\u{202e}"), &["[x](y)"])]);
    for format in ["text", "json", "markdown"] {
        let shown = dir.pdp(&format!("replay --policy p log --format {format}")).exits(1).stdout;
        assert!(!shown.contains(['\u{1b}', '\u{202e}']), "{shown}");
    }
    assert_has(
        &dir.pdp("replay --policy p log --format markdown").stdout,
        &[
            "- user `` @all`<b> `` (through `github`, with the roles `[x](y)`)\n  - **loses** read on `\"a\\n",
        ],
    );

    let many: Vec<_> = (0..2000).map(|at| reads(1, &format!("user-{at}"), "lib")).collect();
    let page = files(POLICY, &many).pdp("replay --policy p log --format markdown").exits(1).stdout;
    assert!(page.len() < 65_536);
    assert_has(&page, &["2000 questions", "`artifact-pdp replay` without"]);
}
