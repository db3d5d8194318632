use super::validate_user;
use crate::support::*;

fn revision(content: impl AsRef<[u8]>) -> String {
    validate_user(content, "--format json").exits(0).json()["revision"].to_string()
}

#[track_caller]
fn assert_same(clean: &str, forms: &[&str]) {
    let expected = revision(clean);
    for form in forms {
        assert_eq!(revision(form), expected, "{form:?} should mean {clean:?}");
    }
}

fn basic(entries: &str) -> String {
    format!("permissions:\n  adapter_basic_permissions:\n    {entries}")
}

#[test]
fn every_spelling_of_the_wildcard_is_the_wildcard() {
    let forms = [
        "*: *",
        "* : [*]",
        "*:\n    - *",
        "\\*: [ * ]",
        "\"\\\"*\\\"\": '*' # *",
        "\"\\*\": [read,*]",
        "'\"*\"': r, w, d",
        "{*: [*]}",
        "*:\t*\n",
    ];
    assert_same(
        &basic("'*': [read, write, delete]"),
        &forms.map(basic).each_ref().map(String::as_str),
    );
    assert_same(
        "permissions: {api_role_permissions: ['*']}",
        &["permissions: {api_role_permissions: ALL}", "permissions: {api_role_permissions: *}"],
    );
}

#[test]
fn every_spelling_of_a_switch_means_what_it_says() {
    assert_same(
        DISABLED,
        &[
            "enabled: No",
            "Enabled: 'OFF'",
            "ENABLED: 0",
            "enabled: \"False\"",
            "enabled:\n  false",
            "{\"enabled\":false}",
            "enabled: !!str no",
            "{\n\t\"enabled\": false,\n\t\"roles\": [\n\t]\n}",
            "enabled: no\n\t# a comment\n",
            "  enabled : off  \n",
        ],
    );
    assert_same(
        "{}",
        &[
            "# nothing\n",
            "---\n...\n",
            "enabled:",
            "enabled: YES",
            "enabled: 1",
            "enabled: 'on'",
            "roles:\npermissions:\n",
            "roles: ~\npermissions: null",
            "roles: {}\npermissions: []",
        ],
    );
    assert_same(
        "{}",
        &[
            "permissions: {all_permission: False}",
            "permissions: {api_role_permissions: }",
            &basic("lib:"),
            &basic("lib:\n      -"),
            "x-a: {enabled: false}",
        ],
    );
    let all = ["", "[]", "True", "*", "'*'"]
        .map(|value| format!("permissions:\n  All_Permission: {value}\n"));
    assert_same("permissions: {all_permission: {}}", &all.each_ref().map(String::as_str));
}

#[test]
fn anchors_aliases_and_merges_work_beside_bare_stars() {
    let clean = basic("a: [read]\n    b: [write]\n    '*': [delete]");
    assert_same(
        &clean,
        &[
            &format!(
                "x-base: &base {{a: read, b: read}}\n{}",
                basic("<<: *base\n    b: write\n    *: d")
            ),
            &format!(
                "x-1: &one {{a: r}}\nx-2: &two {{a: w, b: w}}\n{}",
                basic("*: d\n    <<: [*one, *two]")
            ),
            // An alias means the latest anchor of its name, whatever anchors come between.
            &format!(
                "x-1: &x [d]\nx-2: &x [r]\nx-3: &y [w]\n{}",
                basic("a: *x\n    b: *y\n    *: d")
            ),
        ],
    );
    assert_same(DISABLED, &["x-off: &off {enabled: false}\n<<: *off"]);
}

#[test]
fn names_are_the_text_as_typed() {
    assert_same(
        "roles: ['007', '1.10', 'no', 'null', '0x1F', '~', '2024-01-01']",
        &["roles: [007, 1.10, no, null, 0x1F, ~, 2024-01-01]"],
    );
    assert_ne!(revision("roles: 007"), revision("roles: 7"));
    assert_ne!(revision(basic("Lib: r")), revision(basic("lib: r")));
    assert_ne!(revision(basic("'\\\\ *': r")), revision(basic("'*': r")));
}

#[test]
fn a_password_need_not_be_valid_yaml() {
    let passwords = [
        "@dmin", "*x!@: y", "\"open", "'a'b", "[x", "{", "%", "`x`", "a: b", "- x", "!x", "!",
        "&x", "|x", ">", "#x", "a\tb", ", ]", "\"a\\q\"", "*",
    ];
    let files = passwords.map(|password| {
        format!("type: plain\npass: {password}\nenabled: false\nemail: o'neil\"@example.com\n")
    });
    assert_same(DISABLED, &files.each_ref().map(String::as_str));
    // A later quote or bracket must not make the lines between part of the password.
    for (open, close) in [('"', '"'), ('\'', '\''), ('[', ']'), ('{', '}')] {
        let file = format!("pass: {open}a,\nenabled: false\nemail: b{close}\n");
        assert_same(DISABLED, &[&file, &format!("  {}", file.replace('\n', "\n  "))]);
    }
    assert_same(
        DISABLED,
        &[
            "pass:@x\nenabled: false",
            "PASS : @x\nenabled: false",
            "  pass: @x\n  enabled: false",
            "pass: |\n  a\n  pass: @b\nenabled: false",
        ],
    );
    assert_same(
        &basic("pass: [read]"),
        &[&format!("pass: @x\nx-r: &r read\n{}", basic("pass: *r"))],
    );
}

type Rewrite = fn(&str) -> Vec<u8>;

const SAME_MEANING: [(&str, Rewrite); 12] = [
    ("UTF-8 with a BOM", |text| format!("\u{feff}{text}").into()),
    ("UTF-16LE", |text| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    }),
    ("UTF-16BE", |text| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect()
    }),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("no final newline", |text| text.trim_end().into()),
    ("document markers", |text| format!("%YAML 1.1\n---\n{text}...\n").into()),
    ("a trailing marker", |text| format!("{text}---\n").into()),
    ("trailing space and blank lines", |text| text.replace('\n', " \t\n\t\n").into()),
    ("wider indentation", |text| text.replace("  ", "     ").into()),
    ("capitals", |text| {
        text.replace("permissions", "PERMISSIONS")
            .replace("roles", "Roles")
            .replace("users", "USERS")
            .replace("read", "Read")
            .into()
    }),
    ("Latin-1 in a comment", |text| [b"# \xe9quipe \x85\n", text.as_bytes()].concat()),
];

const REFUSED: [(&str, Rewrite); 7] = [
    ("save it as UTF-8", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("UTF-32", |text| {
        format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()
    }),
    ("save the file as UTF-8", |text| text.chars().map(|c| c as u8).collect()),
    ("tab", |text| text.replace("  ", "\t").into()),
    ("tab", |text| text.replace("\n  ", "\n \t").into()),
    ("space", |text| text.replace("  ", "\u{a0}\u{a0}").into()),
    ("line separator", |text| format!("# saved\n{text}").replace('\n', "\u{2028}").into()),
];

#[test]
fn a_file_saved_another_way_has_the_same_revision_or_names_the_cause() {
    let role = "enabled: no\npermissions:\n  adapter_basic_permissions:\n    dépôt:\n      - read\n    *: *\n";
    let user = format!("pass: @é\nroles:\n  - dev\n{role}");
    let indented =
        |text: &str| text.lines().map(|line| format!("    {line}\n")).collect::<String>();
    let bundle = format!("users:\n  kim:\n{}roles:\n  dev:\n{}", indented(&user), indented(role));
    for (root, file, text) in [
        ("p", "p/users/kim.yaml", user.as_str()),
        ("p", "p/roles/dev.yml", role),
        ("b.yaml", "b.yaml", &bundle),
    ] {
        let dir = Dir::with(&[(file, text)]);
        let expected = dir.revision(root);
        for (form, rewrite) in SAME_MEANING {
            dir.write(file, rewrite(text));
            assert_eq!(dir.revision(root), expected, "{file} as {form}");
        }
        for (cause, rewrite) in REFUSED {
            dir.write(file, rewrite(text));
            assert_has(&dir.pdp(&format!("validate {root}")).exits(1).stderr, &[file, cause]);
        }
    }
}
