"""The key with which replicas accept each other's Docker tokens."""

import base64
import re

import pytest
from chart import Release
from gateway import GATEWAY, users

GENERATED = "pdp-artifact-pdp-token-key"
VALUES = {"gateway": GATEWAY}


def test_each_installation_gets_its_own_key(upgrade_over):
    first, second = (upgrade_over(VALUES, []).secrets[GENERATED]["keys"] for _ in range(2))
    assert re.fullmatch(r"\w{32,}\n", first)
    assert first != second


def test_an_upgrade_keeps_the_key_and_a_rotation(upgrade_over):
    installed = Release(VALUES)
    assert upgrade_over(VALUES, installed.all("Secret")).objects == installed.objects

    rotated = f"{'n' * 32}\n{installed.secrets[GENERATED]['keys']}"
    secret = installed.one("Secret") | {
        "data": {"keys": base64.b64encode(rotated.encode()).decode()}
    }
    assert upgrade_over(VALUES, [secret]).secrets == {GENERATED: {"keys": rotated}}


def test_with_an_existing_secret_every_render_is_the_same():
    values = {"gateway": GATEWAY | {"tokenKeySecret": "mine"}}
    release = Release(values)
    assert release.secrets == {}
    assert release.objects == Release(values).objects


@pytest.mark.parametrize("name", ["", "mine"])
def test_the_variable_names_the_secrets_file(deploy, name):
    values = {"gateway": GATEWAY | {"tokenKeySecret": name}}
    pod = deploy(values, users("a") | {"mine": {"keys": "k" * 32}})
    env = {each["name"]: each["value"] for each in pod.container["env"]}
    keys = pod.inside(env["PDP_GATEWAY_TOKEN_KEY_FILE"]).read_text()
    assert keys == pod.stored[name or GENERATED]["keys"]
    assert not any("token-key" in arg for arg in pod.container["args"])
    pod.start_and_wait()
