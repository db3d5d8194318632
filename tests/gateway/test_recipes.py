"""Each gateway entry in docs/issuers.md is valid, and draws no warning."""

import re

import pytest
import recipes
from processes import BINARY, run

BLOCKS = recipes.gateway_blocks()
VARIABLES = {
    "GITHUB_OWNER_ID": "123",
    "GITLAB_GROUP_ID": "123",
    "COGNITO_POOL_ID": "eu-west-1_example",
    "COGNITO_CLIENT_ID": "example",
}


def validate(folder, text):
    """`validate` reads files only, so no issuer is contacted."""
    run(["htpasswd", "-cbB", "users.htpasswd", "kim", "secret"], folder).check_returncode()
    (folder / "token").write_text("token-for-discovery")
    certificate = [
        *("openssl", "req", "-x509", "-subj", "/CN=cluster", "-nodes", "-newkey", "ed25519"),
        *("-keyout", "ca.key", "-out", "ca.crt"),
    ]
    run(certificate, folder).check_returncode()
    (folder / "gateway.yaml").write_text(re.sub(r"(_file: )/\S+/", r"\1", text))
    return run([BINARY, "validate", "--gateway", "gateway.yaml", "--strict"], folder, VARIABLES)


def test_each_issuer_has_an_entry():
    issuers = ["Keycloak", "GitHub Actions", "GitLab", "Kubernetes", "Amazon Cognito"]
    assert [heading for heading, _ in BLOCKS] == issuers


@pytest.mark.parametrize("recipe", [pytest.param(text, id=name) for name, text in BLOCKS])
def test_an_entry_is_safe_beside_a_password_file(tmp_path, recipe):
    checked = validate(tmp_path, recipes.beside_passwords(recipe))
    assert checked.returncode == 0, checked.stdout
    assert "    user_claim: sub\n" in recipe
    assert "    claims:" in recipe

    # The same check objects once the prefix is gone.
    unsafe = re.sub(r" *user_prefix: .*\n", "", recipe)
    checked = validate(tmp_path, recipes.beside_passwords(unsafe))
    assert checked.returncode == 1
    assert "user_prefix" in checked.stdout


def test_the_entries_can_share_one_file(tmp_path):
    entries = "".join(text.removeprefix("identities:\n") for _, text in BLOCKS)
    checked = validate(tmp_path, recipes.beside_passwords(f"identities:\n{entries}"))
    assert checked.returncode == 0, checked.stdout
