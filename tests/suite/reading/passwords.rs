use super::validate_user;
use crate::support::*;

/// Every password here has `S3C`.
const MISTAKES: [&str; 31] = [
    "pass: a\nS3C: [x]",
    "pass: a\nS3C: x\nS3C: y",
    "pass: S3C\nenable: false",
    "pass: S3C\npass: S3C",
    "pass: @S3C\n\troles: []",
    "pass: S3C: x\nroles: [",
    "pass S3C",
    "pass:S3C",
    "pass:S3C: x",
    "pass=S3C: x",
    "password: S3C",
    "pas: S3C",
    "pass: a\nS3C: b",
    "pass: a\nS3C1:\nS3C2: b",
    "pass: &p '[S3C]'\nroles: *p",
    "pass: &p '[S3C]'\npermissions: {api_role_permissions: *p}",
    "pass: &p '{S3C: x}'\npermissions: *p",
    "\tpass: S3C",
    "{pass: S3C, enable: false}",
    "{pass: @S3C}",
    "{pass:S3C}",
    "{pass: a,S3C}",
    "{pass: \"a\n S3C\", enable: false}",
    "{enable: false, pass: S3C}",
    "enable: false # pass: S3C",
    "pass: &p S3C\nroles: [*p]",
    "pass: &p S3C\nenabled: *p",
    "roles: dev\n  pass:S3C",
    "enabled: true\n  pass:S3C",
    "permissions:\n  adapter_basic_permissions:\n    pass: S3C, S3C",
    "permissions:\n  api_role_permissions: read\n    Pass:a,S3C",
];

#[test]
fn no_mistake_puts_a_password_in_a_diagnostic() {
    for content in MISTAKES {
        for format in ["text", "json"] {
            let output = validate_user(content, &format!("--strict --format {format}"));
            let shown = format!("{}{}", output.stdout, output.stderr).to_uppercase();
            assert!(
                output.code == 1
                    && shown.contains("KIM.YAML:") == (format == "text")
                    && !shown.contains("S3C"),
                "{content:?} gave {shown}"
            );
        }
    }
}

#[tokio::test]
async fn a_password_reaches_no_revision_bundle_log_or_status() {
    let dir = Dir::with(&[
        ("users/kim.yaml", "type: plain\npass: S3C\nemail: S3C@example.com\n"),
        ("other/users/kim.yaml", "{}"),
    ]);
    assert_eq!(dir.revision("."), dir.revision("other"));
    assert_eq!(dir.pdp("bundle .").exits(0).stdout, "users:\n  kim: {}\nroles: {}\n");

    for (number, content) in MISTAKES.iter().enumerate() {
        dir.write(&format!("users/{number}.yaml"), content);
    }
    let server =
        Server::start(&dir.root(), &["--on-invalid", "deny", "--log-level", "debug"]).await;
    let status = server.status().await;
    assert!(status.diagnostics.len() >= MISTAKES.len());
    assert!(
        !format!("{status:?}{}", server.log())
            .replace(&dir.root(), "")
            .to_uppercase()
            .contains("S3C")
    );
}
