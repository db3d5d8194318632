//! The folders in `samples/`: files as operators have them, each with a user or a token.

use super::*;

const READ: &str = "GET /maven/r/a.jar";

/// A copy of a sample, and what its user sends.
fn sample(name: &str) -> (Dir, String) {
    let (dir, source) = (Dir::new(), project("tests/suite/gateway/samples").join(name));
    run(Command::new("cp").arg("-R").arg(source.join(".")).arg(dir.root())).exits(0);
    dir.link("p", if source.join("policy").exists() { "policy" } else { "policy.yaml" });
    let token = std::fs::read_to_string(source.join("token.jwt"));
    (dir, token.map_or_else(|_| basic("kim", "pw"), |token| basic("ci", &token)))
}

async fn has(name: &str, edit: (&str, &str), status: u16, warning: &str, cause: &str) {
    let (dir, authorization) = sample(name);
    dir.write("gateway.yaml", dir.read("gateway.yaml").replace(edit.0, edit.1));
    let validated = dir.pdp("validate --gateway gateway.yaml --strict");
    let stderr = validated.exits(i32::from(!warning.is_empty())).stderr;
    assert_has(&stderr, &[warning]);
    let gateway = Gateway::serve(dir, &[]).await;
    let (got, lines) = gateway.logged(READ, &[("authorization", &authorization)]).await;
    assert_eq!(got, status, "{name}: {lines:?}");
    assert_has(lines[0]["gateway"]["cause"].as_str().unwrap_or_default(), &[cause]);
    assert_has(&gateway.server.log(), &[warning]);
    assert!(!(stderr + &gateway.server.log()).contains("ILB89"), "{name} shows a hash");
}

#[tokio::test]
async fn each_is_read_as_its_author_meant() {
    let same = ("", "");
    for (name, edit, status, warning, cause) in [
        ("htpasswd-mixed", same, 200, "htpasswd:2:1: warning: this hash is apr1", ""),
        ("htpasswd-second-bom", same, 200, "", ""),
        ("htpasswd-space", same, 200, "", ""),
        (
            "htpasswd-joined",
            same,
            401,
            "htpasswd:1:1: warning: two entries have run",
            "cannot be used",
        ),
        ("htpasswd-dollars", same, 401, "doubled (`$$`)", "cannot be used"),
        ("claims-number", same, 401, "", "a value of `ref` that `claims` requires"),
        ("claims-number", ("1.10", "1.1"), 200, "", ""),
        ("claims-long-number", same, 200, "", ""),
        ("claims-glob", same, 401, "move this claim to `claim_patterns`", "`ref`"),
        ("claims-glob", ("claims:", "claim_patterns:"), 200, "", ""),
        ("cognito-no-aud", same, 401, "", "`audience_claim`"),
        (
            "cognito-no-aud",
            ("claims: {client_id: registry}", "audience_claim: client_id"),
            200,
            "",
            "",
        ),
        ("env-variable", ("CLIENT_ID", "NOT_SET_HERE:-registry"), 200, "", ""),
        ("issuer-slash", same, 401, "", "differs from `issuer` in a final `/`"),
        ("jwks-leading-zero", same, 200, "", ""),
        ("jwks-padded", same, 200, "", ""),
        ("roles-group-path", same, 200, "", ""),
        ("roles-group-path", ("keycloak/", "keycloak"), 200, "", ""),
        ("roles-object", same, 200, "", ""),
    ] {
        has(name, edit, status, warning, cause).await;
    }
}

#[test]
fn a_repeated_claim_and_an_unset_variable_are_errors() {
    for (name, error) in [
        ("claims-duplicate", "gateway.yaml:8:7: error: duplicate key `groups`"),
        ("env-variable", "gateway.yaml:4:15: error: the variable `CLIENT_ID` is not set"),
    ] {
        assert_has(
            &sample(name).0.pdp("validate --gateway gateway.yaml").exits(1).stderr,
            &[error],
        );
    }
}

#[tokio::test]
async fn a_variable_is_expanded_and_its_value_stays_text() {
    for (value, status) in [("registry", 200), ("[registry]", 401), ("null", 401)] {
        let (dir, authorization) = sample("env-variable");
        let gateway =
            Gateway::serve_with(dir, Command::new(BINARY).env("CLIENT_ID", value), &[]).await;
        assert_eq!(gateway.status(READ, &authorization).await, status, "{value}");
    }
}
