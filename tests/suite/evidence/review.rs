use super::*;

const POLICY: &str = "
users:
  anonymous: {permissions: {adapter_basic_permissions: {drop: [write]}}}
  idle: {roles: [admins]}
  kim: {roles: [dev, admins-paused, 'password: hunter2']}
  left: {enabled: false, roles: [admins], permissions: {all_permission: {}}}
roles:
  admins: {permissions: {all_permission: {}}}
  admins-paused: {enabled: false, permissions: {all_permission: {}}}
  default/github: {permissions: {adapter_basic_permissions: {docs: [read]}}}
  dev: {permissions: {adapter_basic_permissions: {'*': [read], lib: [write]}}}
";

fn reviewed() -> Dir {
    let refused = |day, user| line(day, user, [BASIC, "lib", "", "delete"], "no_matching_grant");
    let lines = [
        reads(1, "kim", "lib"),
        reads(2, "kim", "docs"),
        reads(3, "stranger", "docs"),
        refused(4, "kim"),
        refused(5, "prober"),
        refused(6, "prober"),
    ];
    files(POLICY, &lines)
}

fn concerns(review: &Value) -> Vec<String> {
    let concern = |it: &Value| {
        format!("{}: {}", it["kind"].as_str().unwrap(), rows(&it["items"], &["/name"]).join(" "))
    };
    review["attention"].as_array().unwrap().iter().map(concern).collect()
}

#[test]
fn attention_goes_to_what_is_open_wide_or_unused() {
    let (dir, wide) = (
        reviewed(),
        [
            "open_to_change: anonymous",
            "everything: admins idle",
            "open_to_read: default/github",
            "wildcards: dev kim",
        ],
    );
    assert_eq!(concerns(&dir.pdp("review --policy p --format json").exits(0).json()), wide);

    let review = dir.pdp("review --policy p log --format json").exits(0).json();
    let unused = [
        "dormant_users: idle",
        "unused_roles: admins",
        "unused_memberships: kim",
        "unused_grants: dev anonymous",
    ];
    assert_eq!(concerns(&review), [wide, unused].concat());
    assert_eq!(rows(&review["denials"], &["/subject/user", "/count"]), ["prober 2", "kim 1"]);
}

#[test]
fn csv_has_who_can_do_what_through_which_role_and_its_last_use() {
    assert_eq!(
        reviewed()
            .pdp("review --policy p log --format csv")
            .exits(0)
            .stdout
            .replace(BASIC, "B")
            .replace("T12:00:00Z", ""),
        "record,name,state,last_seen,role,via,type,repository,image,action,count,last
user,anonymous,enabled,,,own,B,drop,,write,0,
user,idle,enabled,,admins,listed,all_permission,,,*,0,
user,kim,enabled,2026-01-04,default/github,default,B,docs,,read,1,2026-01-02
user,kim,enabled,2026-01-04,dev,listed,B,*,,read,2,2026-01-02
user,kim,enabled,2026-01-04,dev,listed,B,lib,,write,0,
user,kim,enabled,2026-01-04,admins-paused,listed,,,,,,
user,kim,enabled,2026-01-04,password…,listed,,,,,,
user,left,disabled,,admins,listed,,,,,,
user,stranger,no_file,2026-01-03,default/github,default,B,docs,,read,1,2026-01-03
role,admins,enabled,,,,all_permission,,,*,0,
role,admins-paused,disabled,,,,,,,,,
role,default/github,enabled,,,,B,docs,,read,2,2026-01-03
role,dev,enabled,,,,B,*,,read,2,2026-01-02
role,dev,enabled,,,,B,lib,,write,0,
denial,prober,,,,grpc,B,lib,,delete,2,2026-01-06
denial,kim,,,,grpc,B,lib,,delete,1,2026-01-04
"
    );
}

#[test]
fn text_claims_nothing_about_use_without_logs() {
    let dir = reviewed();
    let with_logs = dir.pdp("review --policy p log").exits(0).stdout;
    assert_has(
        &with_logs,
        &["  through the role dev
    read on every repository (adapter_basic_permissions): used 2 times, last 2026-01-02T12:00:00Z
    write on lib (adapter_basic_permissions): unused
"],
    );
    let without = dir.pdp("review --policy p").exits(0).stdout;
    assert_has(&without, &["    write on lib (adapter_basic_permissions)\n"]);
    assert!(!without.to_lowercase().contains("unused"), "{without}");
    dir.pdp("review --policy p --since 30d").exits(2);
}

#[test]
fn names_stay_text_and_passwords_stay_out_in_every_format() {
    let dir = reviewed();
    let names = [
        "=1+1",
        "+1",
        "-1",
        "@a",
        " =1",
        "\t=1",
        "007",
        "a;=1",
        "a,\"b\"",
        "</script>\u{1b}\u{202e}",
    ];
    dir.write("log", text_of(&names.map(|name| reads(1, name, "docs"))));
    let review =
        |format| dir.pdp(&format!("review --policy p log --format {format}")).exits(0).stdout;
    for format in ["text", "json", "csv", "html"] {
        let shown = review(format);
        assert!(
            !shown.contains(['\u{1b}', '\u{202e}', '\t']) && !shown.contains("hunter2"),
            "{format}"
        );
    }
    assert_eq!(review("html").matches("</script>").count(), 2);
    let sheet = review("csv");
    for cell in ["'=1+1", "'+1", "'-1", "'@a", "' =1", "'\\t=1", "'007", "a;'=1", "\"a,\"\"b\"\"\""]
    {
        assert_has(&sheet, &[&format!("\nuser,{cell},no_file,")]);
    }
}
