use std::{fs::File, process::Command};

use super::validate_user;
use crate::support::*;

/// The caps turn a load that is slow or hungry into a kill.
fn validate_under_caps(dir: &Dir, policy: &str) -> Output {
    let memory = if cfg!(target_os = "linux") { "ulimit -v 262144;" } else { "" };
    let script = format!("{memory} ulimit -t 60; exec \"$0\" validate \"$1\"");
    run(Command::new("sh").args(["-c", &script, BINARY, &dir.path(policy)]))
}

fn refusal_under_caps(dir: &Dir, policy: &str) -> String {
    validate_under_caps(dir, policy).exits(1).stderr
}

#[test]
fn a_full_file_of_tiny_values_is_refused_by_a_limit() {
    for (start, item, end, limit) in [
        ("roles: [", "a,", "]", "1,000,000 values"),
        ("x-a: [", "&a a,", "]", "1,000,000 values"),
        ("x-a: 1\n[[", "a: a,", "]]", "200,000 values"),
        ("x-a: # list\n  [", "aaaa,", "]", "200,000 values"),
        ("- [", "\"a\", # padding\n  ", "]", "200,000 values"),
    ] {
        let content = format!("{start}{}{end}", item.repeat(((4 << 20) - 20) / item.len()));
        let dir = Dir::with(&[("p/users/kim.yaml", &content)]);
        assert_has(&refusal_under_caps(&dir, "p"), &["kim.yaml:", limit]);
    }
}

#[test]
fn lists_and_mappings_in_quotes_cannot_multiply() {
    let images: String = (0..8000).map(|number| format!("{number:x}: *,")).collect();
    let aliases: String = (0..500).map(|number| format!("    r{number}: *a\n")).collect();
    let repeated = format!("x-a: &a '{{{images}}}'\npermissions:\n  {DOCKER}:\n{aliases}");
    let anchored = format!("permissions:\n  {DOCKER}: '{{a: &a {{{images}}}, b: *a}}'");
    for content in [repeated, anchored] {
        let dir = Dir::with(&[("p/users/kim.yaml", &content)]);
        assert_has(&refusal_under_caps(&dir, "p"), &["but found text"]);
    }
}

#[test]
fn values_and_held_tokens_share_one_budget_in_either_order() {
    let values = format!("x-a: [{}]\n", "a,".repeat(990_000));
    let held = format!("x-b:\n- [{}]\n", "a,".repeat(99_000));
    for (content, limit) in
        [(format!("{values}{held}"), "less after"), (held + &values, "1,000,000 values")]
    {
        assert_has(
            &refusal_under_caps(&Dir::with(&[("p/users/kim.yaml", &content)]), "p"),
            &[limit],
        );
    }
}

#[test]
fn a_bundle_with_as_many_values_as_allowed_in_one_user_loads() {
    let bundle = format!("roles: {{a: }}\nusers:\n  kim: {{roles: [{}]}}", "a,".repeat(999_000));
    validate_under_caps(&Dir::with(&[("b.yaml", &bundle)]), "b.yaml").exits(0);
}

#[test]
fn a_bundle_of_too_many_tiny_users_or_roles_is_refused_by_a_limit() {
    let section = |name: &str, count: usize, document: &str| {
        let entries: String =
            (0..count).map(|number| format!(" {number:x}:{document}\n")).collect();
        format!("{name}:\n{entries}")
    };
    let on_one_line = |count: usize, document: &str| {
        let entries: String = (0..count).map(|number| format!("{number:x}: {document},")).collect();
        format!("users: {{{entries}}}")
    };
    for (bundle, limit) in [
        (on_one_line(420_000, "{}"), "1,000,000 values"),
        (on_one_line(340_000, "{x-}"), "1,000,000 values"),
        (section("roles", 470_000, ""), "250,000 users and roles"),
        (section("users", 125_000, "") + &section("roles", 125_001, ""), "250,000 users and roles"),
    ] {
        assert_has(&refusal_under_caps(&Dir::with(&[("b.yaml", &bundle)]), "b.yaml"), &[limit]);
    }
    let fullest = section("users", 262_000, "      {}");
    let padded = format!("{fullest}#{}", "x".repeat((4 << 20) - fullest.len() - 1));
    validate_under_caps(&Dir::with(&[("b.yaml", &padded)]), "b.yaml").exits(0);
}

#[test]
fn users_who_share_a_list_of_roles_through_an_alias_load() {
    let roles = (0..100).map(|number| format!("r{number}")).collect::<Vec<_>>().join(",");
    let users: String = (0..40_000).map(|number| format!(" u{number}: {{roles: *a}}\n")).collect();
    let padding = "x".repeat(3 << 20);
    let bundle = format!("roles: {{{roles}}}\nx-a: &a [{roles}]\nusers:\n{users}#{padding}");
    validate_under_caps(&Dir::with(&[("b.yaml", &bundle)]), "b.yaml").exits(0);
}

#[test]
fn users_who_share_one_role_repeated_endlessly_load() {
    let users: String = (0..5).map(|number| format!(" u{number}: {{roles: *a}}\n")).collect();
    let (repeats, padding) = ("a,".repeat(990_000), "x".repeat(2_100_000));
    let bundle = format!("roles: {{a: }}\nx-a: &a [{repeats}]\nusers:\n{users}#{padding}");
    validate_under_caps(&Dir::with(&[("b.yaml", &bundle)]), "b.yaml").exits(0);
}

#[test]
fn a_role_listed_after_endless_repeats_is_still_read() {
    let user = format!("roles: [{}ghost]", "a,".repeat(5000));
    let dir = Dir::with(&[("p/users/kim.yaml", &user), ("p/roles/a.yaml", "{}")]);
    assert_has(&validate_under_caps(&dir, "p").exits(0).stderr, &["`ghost` is not defined"]);
}

#[test]
fn long_text_is_one_token() {
    let (quoted, block) = ("a ".repeat(220_000), "  a\n".repeat(220_000));
    let dir = Dir::with(&[("p/users/kim.yaml", &format!("x-a: \"{quoted}\"\nx-b: |\n{block}"))]);
    validate_under_caps(&dir, "p").exits(0);
}

#[test]
fn making_room_for_a_bracket_mends_no_syntax_error() {
    let unindented = format!("x-a:\n  b:\n  [{}]\n", "1,".repeat(110_000));
    for content in [&unindented, "%enabled: false\n{roles: []}", "---\n%a\n{roles: []}"] {
        let dir = Dir::with(&[("p/users/kim.yaml", content)]);
        assert_has(&refusal_under_caps(&dir, "p"), &["kim.yaml:", "error"]);
    }
}

#[test]
fn large_flow_documents_load_as_tools_write_them_and_keep_their_positions() {
    let flow = format!("{{\"x-a\": [{}1], \"rolse\": []}}", "1,".repeat(110_000));
    let section = format!("users:\n  {{kim: {flow}}}\nroles: \n  {{dev: {flow}}}");
    let json = format!("%YAML 1.2\n# Generated\n--- # by a tool\n\n \t{flow}");
    let dir = Dir::with(&[("p/users/kim.yaml", &json), ("b.yaml", &section)]);
    assert_has(&validate_under_caps(&dir, "p").exits(0).stderr, &["kim.yaml:5:220016: warning"]);
    assert_has(
        &validate_under_caps(&dir, "b.yaml").exits(0).stderr,
        &[":2:220022: warning", ":4:220022: warning"],
    );
}

#[test]
fn a_file_at_the_limit_of_values_loads() {
    let roles = format!("roles: [{}]", "a,".repeat(999_997));
    let dir = Dir::with(&[("p/users/kim.yaml", &roles), ("p/roles/a.yaml", "{}")]);
    validate_under_caps(&dir, "p").exits(0);
}

#[test]
fn hostile_content_is_refused_in_a_folder_and_in_a_bundle() {
    let bomb: String = (1..30)
        .map(|level| format!("x-{level}: &a{level} [{}]\n", format!("*a{}, ", level - 1).repeat(9)))
        .collect();
    let merges: String = (1..15)
        .map(|level| {
            format!("x-{level}: &a{level} {{<<: [{}]}}\n", format!("*a{}, ", level - 1).repeat(9))
        })
        .collect();
    let chain: String =
        (1..40).map(|level| format!("x-{level}: &a{level} [*a{}]\n", level - 1)).collect();
    for (content, cause) in [
        ("[".repeat(1 << 20), "32 levels"),
        ("{a: ".repeat(1 << 18), "32 levels"),
        (format!("[{}", "a,".repeat(1 << 19)), "invalid YAML"),
        ("- ".repeat(1 << 19), "32 levels"),
        ("? ".repeat(1 << 19), "32 levels"),
        (format!("x-a: {}{}", "[".repeat(32), "]".repeat(32)), "32 levels"),
        (format!("x-0: &a0 x\n{chain}"), "32 levels"),
        (format!("x-0: &a0 x\n{bomb}"), "aliases expand"),
        (format!("x-0: &a0 {{a: b}}\n{merges}"), "aliases expand"),
        (
            format!("x-0: &a {}\nroles: [{}]", "r,".repeat(1 << 19), "*a,".repeat(10_000)),
            "aliases expand",
        ),
    ] {
        let dir = Dir::with(&[("p/users/kim.yaml", &content), ("b.yaml", &content)]);
        assert_has(&refusal_under_caps(&dir, "p"), &["kim.yaml:", cause]);
        assert_has(&refusal_under_caps(&dir, "b.yaml"), &["b.yaml:", cause]);
    }
    validate_user(format!("x-a: {}{}", "[".repeat(31), "]".repeat(31)), "").exits(0);
}

#[test]
fn oversized_files_are_refused_unread() {
    let dir = Dir::with(&[("p/users/kim.yaml", &"#".repeat(4 << 20))]);
    dir.pdp("validate p").exits(0);
    File::create(dir.path("p/users/kim.yaml")).unwrap().set_len((4 << 20) + 1).unwrap();
    File::create(dir.path("b.yaml")).unwrap().set_len((256 << 20) + 1).unwrap();
    assert_has(&refusal_under_caps(&dir, "p"), &["kim.yaml", "4 MiB"]);
    assert_has(&refusal_under_caps(&dir, "b.yaml"), &["b.yaml", "256 MiB"]);
}

#[test]
fn pipes_and_devices_are_refused_unopened() {
    let dir = Dir::new();
    dir.link("p/users/zero.yaml", "/dev/zero");
    run(Command::new("mkfifo").arg(dir.path("p/users/kim.yaml"))).exits(0);
    assert_has(
        &refusal_under_caps(&dir, "p"),
        &[
            "kim.yaml: error: this is not a regular file",
            "zero.yaml: error: this is not a regular file",
        ],
    );
    assert_has(&refusal_under_caps(&dir, "p/users/kim.yaml"), &["not a regular file"]);
    assert_has(
        &dir.pdp("validate --config p/users/kim.yaml").exits(2).stderr,
        &["not a regular file"],
    );
}

#[test]
fn symlink_loops_and_mazes_are_refused() {
    for (link, target) in [
        ("p/users/kim.yaml", "kim.yaml"),
        ("p/users/again", "."),
        ("p/users/a/up", "../.."),
        ("p/users/self", "self"),
        ("p/users", "users"),
        ("p", "p"),
    ] {
        let dir = Dir::new();
        dir.link(link, target);
        assert_has(&refusal_under_caps(&dir, "p"), &[link, "loop"]);
    }
    let dir = Dir::with(&[("25/kim.yaml", "{}")]);
    dir.link("p/users", "../0");
    for (level, name) in (0..25).flat_map(|level| [(level, "a"), (level, "b")]) {
        dir.link(&format!("{level}/{name}"), &format!("../{}", level + 1));
    }
    assert_has(&refusal_under_caps(&dir, "p"), &["in more than 64 ways"]);
}

#[test]
fn endless_mistakes_make_a_bounded_report() {
    let output = validate_user(
        format!("permissions:\n  api_role_permissions:\n{}", "  - nope\n".repeat(5000)),
        "",
    )
    .exits(1);
    assert_has(&output.stderr, &["leaves out 4000 more findings"]);
    assert_has(
        &validate_user(format!("roles: [{}]", "ghost,".repeat(5000)), "").stdout,
        &["1000 warnings"],
    );
    assert_has(
        &validate_user(format!("roles: [{}]", "r".repeat(1025)), "").exits(1).stderr,
        &["at most 1024"],
    );
}

#[test]
fn a_broken_file_full_of_bans_takes_little_memory() {
    let keys: String =
        (0..60).map(|depth| format!("{}{}:\n", " ".repeat(depth), "k".repeat(2000))).collect();
    let aliases: String = (0..50_000).map(|number| format!("u{number}: *a, ")).collect();
    let text = format!("x: &a {{enabled: false}}\n{keys}{}z: {{{aliases}", " ".repeat(60));
    assert_has(&refusal_under_caps(&Dir::with(&[("b.yaml", &text)]), "b.yaml"), &["error"]);
}
