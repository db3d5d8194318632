"""Tokens from a real issuer, which the gateway finds by discovery."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
import shipped
from clients import Skopeo
from pdp import READER, WRITER, Service
from processes import PARTS, Server, eventually, free_port
from wire import Request, User, send

ROLES = {"keycloak/pushers": WRITER, "keycloak/pullers": READER}


class Issuer(Server):
    def __init__(self, folder):
        port = free_port()
        command = ["node", Path(__file__).with_name("issuer.mjs"), PARTS, str(port)]
        super().__init__("issuer", command, folder, port)

    def sign_in(self, client, audience="registry"):
        """Returns a user whose password is a token."""
        form = (("Content-Type", "application/x-www-form-urlencoded"),)
        body = f"grant_type=client_credentials&resource=urn:{audience}".encode()
        request = Request("POST", "/token", form, body)
        reply = send(self.port, User(client, f"{client}-secret"), request)
        assert reply.status == 200, reply.body
        return User("token", json.loads(reply.body)["access_token"])


@pytest.fixture
def issuer(tmp_path):
    with Issuer(tmp_path) as issuer:
        yield issuer


@pytest.fixture
def service(tmp_path, ports, issuer):
    """A service of its own, with the identity that gateway.yaml shows in a comment."""
    service = Service(tmp_path, replace(ports, gateway=free_port()))
    text = re.sub(r"(?m)^  # (?=[- ] )", "  ", service.gateway_file.read_text())
    text = text.replace("https://id.example/realms/main", f"http://127.0.0.1:{issuer.port}")
    service.gateway_file.write_text(text)
    with service:
        service.set_policy({}, ROLES)
        yield service


@pytest.fixture(params=shipped.PROXIES)
def skopeo(request, tmp_path, ports, registries, service):
    with shipped.proxy(request.param, tmp_path, replace(ports, gateway=service.port)) as proxy:
        service.issue_tokens_through(proxy.port)
        yield Skopeo(tmp_path, proxy.port)


def test_a_token_is_a_docker_password_before_and_after_a_rotation(issuer, service, skopeo, name):
    builder, viewer = issuer.sign_in("builder"), issuer.sign_in("viewer")
    skopeo.login(builder).check()
    skopeo.publish(builder, f"{name}:1", b"first").check()
    assert skopeo.fetch(viewer, f"{name}:1").check().content == b"first"
    skopeo.check_refused(skopeo.publish(viewer, f"{name}:2", b"second"), 403)
    skopeo.check_refused(skopeo.fetch(issuer.sign_in("builder", "other"), f"{name}:1"), 401)

    issuer.stop()
    assert skopeo.fetch(viewer, f"{name}:1").check().content == b"first"

    issuer.start()
    rotated = issuer.sign_in("builder")
    skopeo.publish(rotated, f"{name}:2", b"second").check()
    assert skopeo.fetch(rotated, f"{name}:2").check().content == b"second"
    skopeo.check_refused(skopeo.fetch(builder, f"{name}:2"), 401)

    eventually("it is logged", lambda: "keycloak/builder" in service.decisions.read_text())
    logs = service.log.read_text() + service.decisions.read_text()
    assert not [user for user in (builder, viewer, rotated) if user.password.split(".")[2] in logs]


def test_a_token_with_many_groups_passes(issuer, skopeo, name):
    port = int(skopeo.address.split(":")[1])
    for client, least in ("joiner", 8 << 10), ("veteran", 60 << 10):
        user = issuer.sign_in(client)
        assert len(user.password) > least
        missing = Request("GET", "/maven/own/missing")
        bearer = replace(missing, headers=(("Authorization", f"Bearer {user.password}"),))
        assert [send(port, user, missing).status, send(port, None, bearer).status] == [404, 404]
        skopeo.publish(user, f"{name}:{client}", b"content").check()


def test_the_policy_can_shut_out_the_holder_of_a_token(issuer, service):
    builder = issuer.sign_in("builder")
    assert service.status(builder) == 200
    service.set_policy({"keycloak/builder": {"enabled": False}}, ROLES)
    assert service.status(builder) == 403


def test_a_token_with_another_tokens_claims_is_refused(issuer, service):
    builder, viewer = issuer.sign_in("builder"), issuer.sign_in("viewer")
    header, _, signature = viewer.password.split(".")
    forged = User("token", ".".join([header, builder.password.split(".")[1], signature]))
    assert [service.status(user) for user in (viewer, forged)] == [200, 401]
