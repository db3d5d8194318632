"""The key with which replicas accept each other's Docker tokens."""

import base64
import http.client
import json
import re
from contextlib import closing

import pytest
from chart import Release
from gateway import FILE, GATEWAY, users

GENERATED = "pdp-artifact-pdp-token-key"
VALUES = {"gateway": GATEWAY}
OCI_MOUNT = "  - {path: /v2/, kind: oci, repository: docker, token_url: http://127.0.0.1/token}\n"
POLICY = "users: {dev: {permissions: {docker_repository_permissions: {docker: {app: [pull]}}}}}"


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


def get(pod, path, headers):
    with closing(http.client.HTTPConnection(pod.address, pod.port("gateway"), timeout=30)) as proxy:
        proxy.request("GET", path, headers=headers)
        reply = proxy.getresponse()
        return reply.status, reply.read()


def token_from(pod):
    basic = base64.b64encode(b"dev:secret").decode()
    status, body = get(pod, "/token", {"Authorization": f"Basic {basic}"})
    assert status == 200, body
    return json.loads(body)["token"]


def pull_status(pod, token):
    pull = {"X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/v2/app/manifests/1"}
    return get(pod, "/auth", pull | {"Authorization": f"Bearer {token}"})[0]


def test_replicas_accept_each_others_tokens_and_another_installation_does_not(deploy):
    values = {"policy": {"inline": POLICY}, "gateway": GATEWAY | {"inline": FILE + OCI_MOUNT}}
    passwords = users("secret")
    first = deploy(values, passwords)
    # It is rendered again for ports of its own, and mounts the first's Secret as a replica would.
    second = deploy(values, passwords | first.release.secrets)
    stranger = deploy(values, passwords)
    pods = [first, second, stranger]
    for pod in pods:
        pod.start_and_wait()

    tokens = [token_from(pod) for pod in pods]
    statuses = [[pull_status(pod, token) for pod in pods] for token in tokens]
    assert statuses == [[200, 200, 401], [200, 200, 401], [401, 401, 200]]
