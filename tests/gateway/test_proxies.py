"""What each proxy's configuration promises."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
import shipped
from clients import Npm, Skopeo, Uv
from pdp import READER, WRITER, grants
from processes import eventually, free_port
from stubs import stub
from traffic import JSON
from wire import Request, connect, exchange, send

IMAGE = Request("GET", "/v2/app/manifests/1")
PACKAGE = Request("GET", "/npm/lib")
MISSING = Request("GET", "/maven/own/missing")
# Far over nginx's default of 1 MiB, and Verdaccio's of 10 MB.
LARGE = random.Random(0).randbytes(12 << 20)


def sockets():
    """The local address, the remote address and the state of each TCP socket, as Linux has them."""
    tables = [path for path in map(Path, ["/proc/net/tcp", "/proc/net/tcp6"]) if path.exists()]
    return [line.split()[1:4] for path in tables for line in path.read_text().splitlines()[1:]]


def check_refusal(port, user, status, code):
    image, package = send(port, user, IMAGE), send(port, user, PACKAGE)
    for reply in image, package:
        assert reply.status == status
        assert reply.headers.get_content_type() == "application/json"
        challenges = reply.headers.get_all("WWW-Authenticate", [])
        assert [each.split("=")[0] for each in challenges] == ["Basic realm"] * (status == 401)
    [error] = json.loads(image.body)["errors"]
    assert error["code"] == code
    assert error["message"]
    assert json.loads(package.body)["error"]


def test_a_refusal_has_a_body_that_clients_print(service, proxy, kim):
    service.set_policy({"kim": grants()})
    check_refusal(proxy, None, 401, "UNAUTHORIZED")
    check_refusal(proxy, kim, 403, "DENIED")
    with service.down():
        check_refusal(proxy, kim, 503, "UNAVAILABLE")
    eventually("the proxy finds the service", lambda: send(proxy, kim, IMAGE).status == 403)


def test_a_service_that_never_answers_gives_503(service, proxies, kim):
    service.set_policy({"kim": READER})
    # All at once, since each waits out its timeout.
    with service.frozen(), ThreadPoolExecutor(len(proxies)) as threads:
        replies = [threads.submit(send, proxy.port, kim, MISSING) for proxy in proxies.values()]
    assert [reply.result().status for reply in replies] == [503] * len(proxies)


def test_a_wrong_password_is_not_anonymous(service, proxy, kim):
    service.set_policy({"anonymous": READER})
    assert send(proxy, None, MISSING).status == 404
    assert send(proxy, replace(kim, password="wrong"), MISSING).status == 401


def test_a_path_with_no_registry_is_denied(service, proxy, kim):
    service.set_policy({"kim": READER})
    assert send(proxy, kim, Request("GET", "/other/file")).status == 403


def test_nobody_signs_up_with_verdaccio(service, proxy, kim):
    service.set_policy({"kim": WRITER})
    body = json.dumps({"name": kim.name, "password": kim.password}).encode()
    login = Request("PUT", "/npm/-/user/org.couchdb.user:kim", JSON, body)
    assert send(proxy, kim, login).status == 403


def test_a_client_cannot_say_what_the_gateway_is_asked(service, proxy, kim):
    service.set_policy({"kim": grants(["read"], ["own"])})
    forged = (("X-Forwarded-Method", "GET"), ("X-Forwarded-Uri", MISSING.target))
    assert send(proxy, kim, replace(MISSING, headers=forged)).status == 404
    assert send(proxy, kim, Request("DELETE", MISSING.target, forged)).status == 403
    assert send(proxy, kim, Request("GET", "/maven/other/missing", forged)).status == 403


@pytest.mark.parametrize("kind", shipped.PROXIES)
def test_a_registry_gets_the_target_as_sent_and_no_password(tmp_path, ports, service, kim, kind):
    service.set_policy({"kim": READER})
    targets = {
        "/v2/%61pp/tags/list?n=%31": "/v2/%61pp/tags/list?n=%31",
        "/npm/@acme%2flib?write=true": "/@acme%2flib?write=true",
        "/pypi/packages/a-1%2Bb.whl": "/pypi/packages/a-1%2Bb.whl",
        "/maven/own/a%20b+c": "/maven/own/a%20b+c",
    }
    seen = []

    def record(target, headers):
        seen.append((target, headers["Authorization"]))
        return 200

    port = free_port()
    stubbed = shipped.Ports(ports.gateway, port, port, port, port)
    with stub(port, record), shipped.proxy(kind, tmp_path, stubbed) as proxy:
        for target in targets:
            assert send(proxy.port, kim, Request("GET", target)).status == 200
    assert seen == [(target, None) for target in targets.values()]


def test_one_connection_to_the_gateway_serves_many_requests(service, proxy, kim):
    def callers():
        # A closed connection stays in the table for a minute.
        return {local for local, remote, _ in sockets() if remote.endswith(f":{service.port:04X}")}

    service.set_policy({"kim": READER})
    statuses = {kim: 404, None: 401}
    with connect(proxy) as connection:
        exchange(connection, kim, MISSING)
        before = callers()
        for user in [*statuses] * 20:
            assert exchange(connection, user, MISSING).status == statuses[user]
        assert before
        # The service may retire one connection for its age.
        assert len(callers() - before) <= 1


@pytest.mark.parametrize(
    ("kind", "proxy"),
    [*((Skopeo, proxy) for proxy in shipped.PROXIES), (Npm, "nginx"), (Uv, "envoy")],
    indirect=["proxy"],
)
def test_a_large_artifact_passes(tmp_path, service, proxy, kim, name, kind):
    service.set_policy({"kim": WRITER})
    client = kind(tmp_path, proxy)
    client.publish(kim, name, LARGE).check()
    is_intact = client.fetch(kim, name).check().content == LARGE
    assert is_intact


def test_a_large_file_passes(service, proxy, kim, name):
    service.set_policy({"kim": WRITER})
    assert send(proxy, kim, Request("PUT", f"/maven/own/{name}", body=LARGE)).status == 201
    is_intact = send(proxy, kim, Request("GET", f"/maven/own/{name}")).body == LARGE
    assert is_intact


def test_everything_listens_on_loopback_alone(proxies, registries):
    listening = [local.split(":") for local, _, state in sockets() if state == "0A"]
    for server in [*proxies.values(), *registries.values()]:
        hosts = {host for host, port in listening if int(port, 16) == server.port}
        assert hosts == {"0100007F"}, server.name
