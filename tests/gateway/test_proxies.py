"""What each proxy's configuration promises."""

import json
import random
import ssl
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


@pytest.mark.parametrize(
    ("status", "code", "message"),
    [(401, "UNAUTHORIZED", "authentication required"), (403, "DENIED", "access denied")],
)
def test_a_refusal_has_the_form_that_each_client_prints(service, proxy, kim, status, code, message):
    service.set_policy({"kim": grants()})
    user = kim if status == 403 else None
    image, package, file = (send(proxy, user, each) for each in (IMAGE, PACKAGE, MISSING))
    for reply, kind, scheme in [
        (image, "application/json", "Bearer"),
        (package, "application/json", "Basic"),
        (file, "text/plain", "Basic"),
    ]:
        assert reply.status == status
        assert [each.split(";")[0] for each in reply.headers.get_all("Content-Type")] == [kind]
        challenges = reply.headers.get_all("WWW-Authenticate", [])
        assert [each.split()[0] for each in challenges] == [scheme] * (status == 401)
    assert image.headers.get_all("Docker-Distribution-Api-Version") == ["registry/2.0"]
    assert json.loads(image.body) == {"errors": [{"code": code, "message": message}]}
    assert json.loads(package.body) == {"error": message}
    assert file.body.decode() == f"{message}\n"


@pytest.mark.parametrize("proxy", ["envoy", "nginx", "caddy"], indirect=True)
def test_no_answer_has_a_body_that_clients_print(service, proxy, kim):
    service.set_policy({"kim": grants()})
    with service.down():
        reply = send(proxy, kim, IMAGE)
    eventually("the proxy finds the service", lambda: send(proxy, kim, IMAGE).status == 403)
    assert (reply.status, reply.headers.get_content_type()) == (503, "application/json")
    message = "service unavailable"
    errors = [{"code": "UNAVAILABLE", "message": message}]
    assert json.loads(reply.body) == {"errors": errors, "error": message}


def test_a_service_that_never_answers_lets_nothing_through(service, proxies, kim):
    service.set_policy({"kim": READER})
    # All at once, since each waits out its timeout.
    with service.frozen(), ThreadPoolExecutor(len(proxies)) as threads:
        replies = {it.name: threads.submit(send, it.port, kim, MISSING) for it in proxies.values()}
    assert {name: reply.result().status for name, reply in replies.items()} == shipped.NO_ANSWER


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
    reply = send(proxy, kim, login)
    assert reply.status == 403
    assert "set _auth or _authToken" in json.loads(reply.body)["error"]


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
    if kind == "traefik":
        # It tidies escapes before it routes, so the gateway sees the same.
        targets["/npm/@acme%2flib?write=true"] = "/@acme%2Flib?write=true"
        targets["/v2/%61pp/tags/list?n=%31"] = "/v2/app/tags/list?n=%31"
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


def test_traefik_serves_docker_over_tls_too(service, proxies):
    # Docker tries TLS first, and stops if it gets a 404 there.
    service.set_policy({})
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    with context.wrap_socket(connect(proxies["traefik"].port)) as connection:
        assert exchange(connection, None, IMAGE).status == 401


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
