"""What the user of each real client sees, through each proxy."""

import itertools
from dataclasses import replace

import pytest
from clients import Maven, Npm, Skopeo, TwineAndPip, Uv
from pdp import READER, WRITER, grants
from processes import eventually
from shipped import NO_ANSWER, PROXIES

CLIENTS = {"skopeo": Skopeo, "npm": Npm, "twine+pip": TwineAndPip, "uv": Uv, "mvn": Maven}
CONTENT = b"what was published"

every_pair = pytest.mark.parametrize(
    "client", [*itertools.product(CLIENTS, PROXIES)], indirect=True, ids="-".join
)
# The clients that are slow to start take one proxy each.
across_proxies = pytest.mark.parametrize(
    "client",
    [
        *itertools.product(["skopeo", "uv"], PROXIES),
        ("npm", "nginx"),
        ("twine+pip", "caddy"),
        ("mvn", "envoy"),
    ],
    indirect=True,
    ids="-".join,
)


@pytest.fixture
def client(request, tmp_path, service, proxies):
    kind, proxy = request.param
    service.issue_tokens_through(proxies[proxy].port)
    return CLIENTS[kind](tmp_path, proxies[proxy].port)


@pytest.fixture
def published(service, client, kim, name):
    """The name of an artifact that kim has published, and that only kim may touch."""
    service.set_policy({"kim": WRITER})
    client.publish(kim, name, CONTENT).check()
    return name


@every_pair
def test_a_user_publishes_and_fetches(client, kim, published):
    assert client.fetch(kim, published).check().content == CONTENT


@across_proxies
def test_anyone_fetches_once_reading_is_public(service, client, published):
    client.check_refused(client.fetch(None, published), 401)
    service.set_policy({"anonymous": READER})
    assert client.fetch(None, published).check().content == CONTENT


@across_proxies
def test_a_user_without_the_grant_is_denied(service, client, kim, lee, published):
    service.set_policy({"kim": READER, "lee": grants()})
    client.check_refused(client.fetch(lee, published), 403)
    client.check_refused(client.publish(kim, f"{published}x", CONTENT), 403)


@across_proxies
def test_a_wrong_password_is_refused(client, kim, published):
    stranger = replace(kim, password="wrong")
    client.check_refused(client.fetch(stranger, published), 401)
    client.check_refused(client.publish(stranger, f"{published}x", CONTENT), 401)


@across_proxies
def test_a_revocation_needs_no_restart(service, client, kim, published):
    service.set_policy({"kim": WRITER | {"enabled": False}})
    client.check_refused(client.fetch(kim, published), 403)
    client.check_refused(client.publish(kim, f"{published}x", CONTENT), 403)


@across_proxies
def test_a_client_is_refused_while_the_service_is_down(request, service, client, kim, published):
    _, proxy = request.node.callspec.params["client"]
    with service.down():
        client.check_refused(client.fetch(kim, published), NO_ANSWER[proxy])
        client.check_refused(client.publish(kim, f"{published}x", CONTENT), NO_ANSWER[proxy])
    eventually("the proxy finds the service", lambda: client.fetch(kim, published).succeeded)


def test_a_changed_password_needs_no_restart(tmp_path, service, proxy, name):
    skopeo = Skopeo(tmp_path, proxy)
    service.set_policy({"sam": WRITER})
    before = service.set_password("sam")
    skopeo.publish(before, name, CONTENT).check()

    after = service.set_password("sam")
    skopeo.check_refused(skopeo.fetch(before, name), 401)
    assert skopeo.fetch(after, name).check().content == CONTENT


def test_npm_needs_delete_to_unpublish(tmp_path, service, proxy, kim, name):
    npm = Npm(tmp_path, proxy)
    service.set_policy({"kim": WRITER})
    npm.publish(kim, name, b"first").check()
    npm.publish(kim, name, b"second", "2.0.0").check()
    npm.check_refused(npm.unpublish(kim, name, "2.0.0"), 403)

    service.set_policy({"kim": grants(["read", "delete"])})
    npm.unpublish(kim, name, "2.0.0").check()
    assert npm.fetch(kim, name).check().content == b"first"
