"""`artifact-pdp probe` in front of real proxies: the shipped ones, and known mistakes."""

import json
import re
from dataclasses import replace

import imitations
import pytest
import shipped
from estate import Estate
from pdp import ADMIN, READER, grants
from probing import SOUND, UNKNOWN, UNSAFE, one_mount, probe
from processes import eventually, free_port, run
from stubs import stub
from wire import Request, send

MOUNTS = ["/v2/", "/npm/", "/pypi/", "/maven/"]
NGINX, ENVOY, CADDY, ROUTES = "nginx.conf", "envoy.yaml", "Caddyfile", "routes.yaml"
UNTRUSTING, FAILS_CLOSED = "trustForwardHeader: false", "failure_mode_allow: false"
# What an entry point has behind a load balancer. Here the probe stands in for one.
BEHIND_A_BALANCER = (
    "traefik.yaml",
    "    transport:",
    "    forwardedHeaders: {trustedIPs: [127.0.0.1]}\n    transport:",
)
TRUSTING = (ROUTES, UNTRUSTING, "trustForwardHeader: true")

pytestmark = pytest.mark.usefixtures("registries", "service")


@pytest.fixture
def changed(tmp_path, ports):
    """A shipped proxy, after each (file, old, new)."""

    def changed(kind, *changes, ports=ports):
        proxy = shipped.proxy(kind, tmp_path, ports)
        for file, old, new in changes:
            shipped.edit(tmp_path / file, old, new)
        return proxy

    return changed


@pytest.mark.parametrize("users", [{}, {"anonymous": ADMIN}], ids=["closed", "public"])
def test_a_shipped_proxy_is_sound_whatever_the_policy(tmp_path, service, proxy, users):
    service.set_policy(users)
    verdict = probe(tmp_path, proxy)
    assert (verdict.status, verdict.paths("sound")) == (SOUND, MOUNTS), verdict.advice()


def test_traefik_is_sound_behind_a_load_balancer(tmp_path, changed):
    with changed("traefik", BEHIND_A_BALANCER) as proxy:
        assert probe(tmp_path, proxy.port).status == SOUND


# Each has the proxy, its changes, the mounts that they expose, and part of what the probe must say.
MISTAKES = {
    "nginx-mount-without-auth": (
        "nginx",
        [(NGINX, "location /v2/ {", "location /v2/ { auth_request off;")],
        ["/v2/"],
        "the gateway is not asked",
    ),
    "nginx-clients-own-method": (
        "nginx",
        [(NGINX, "proxy_set_header X-Forwarded-Method $request_method;", "")],
        MOUNTS,
        "a client can choose the method",
    ),
    "nginx-clients-own-host": (
        "nginx",
        [(NGINX, "proxy_set_header X-Forwarded-Host $host;", "")],
        MOUNTS,
        "a client can choose the host",
    ),
    "nginx-target-of-the-subrequest": (
        "nginx",
        [(NGINX, "X-Forwarded-Uri $request_uri", "X-Forwarded-Uri $uri")],
        MOUNTS,
        "a different target from the one sent",
    ),
    "nginx-403-ignored": (
        "nginx",
        [
            (NGINX, "error_page 401 403 @refusal;", "error_page 403 = @anyway;"),
            (
                NGINX,
                "location / {",
                "location @anyway { auth_request off; proxy_pass http://webdav; } location / {",
            ),
        ],
        MOUNTS,
        "refuses with 403 got 404",
    ),
    "traefik-trustForwardHeader": (
        "traefik",
        [BEHIND_A_BALANCER, TRUSTING],
        MOUNTS,
        "turn trustForwardHeader off",
    ),
    "traefik-authRequestHeaders": (
        "traefik",
        [(ROUTES, UNTRUSTING, f"{UNTRUSTING}\n        authRequestHeaders: [Authorization]")],
        MOUNTS,
        "these headers: content-type.*remove authRequestHeaders",
    ),
    "traefik-mount-without-auth": (
        "traefik",
        [(ROUTES, "`/maven/`)\n      middlewares: [ask-gateway, drop-password]", "`/maven/`)")],
        ["/maven/"],
        "the gateway is not asked",
    ),
    "traefik-rewrite-first": (
        "traefik",
        [(ROUTES, "ask-gateway, drop-password, strip-npm", "strip-npm, ask-gateway")],
        ["/npm/"],
        "Ask the gateway before any rewrite",
    ),
    "envoy-allowed_headers": (
        "envoy",
        [(ENVOY, FAILS_CLOSED, "allowed_headers: {patterns: [{exact: authorization}]}")],
        MOUNTS,
        "remove allowed_headers",
    ),
    "caddy-mount-without-auth": (
        "caddy",
        [(CADDY, "\t\tforward_auth ", "@asked not path /pypi/*\nforward_auth @asked ")],
        ["/pypi/"],
        "the gateway is not asked",
    ),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_found(tmp_path, changed, mistake):
    kind, changes, exposed, said = MISTAKES[mistake]
    with changed(kind, *changes) as proxy:
        verdict = probe(tmp_path, proxy.port)
    assert (verdict.status, verdict.paths("unsafe")) == (UNSAFE, exposed), verdict.advice()
    assert verdict.paths("unknown") == []
    assert re.search(said, verdict.advice()), verdict.advice()


@pytest.mark.parametrize("mount", MOUNTS)
def test_each_registry_is_found_if_it_is_open(tmp_path, changed, mount):
    change = (NGINX, f"location {mount} {{", f"location {mount} {{ auth_request off;")
    with changed("nginx", change) as proxy:
        assert probe(tmp_path, proxy.port).paths("unsafe") == [mount]


@pytest.mark.parametrize("mount", MOUNTS)
def test_each_registry_is_found_if_only_reads_are_asked_about(tmp_path, changed, mount):
    change = (CADDY, "\t\tforward_auth ", "@reads method GET HEAD\nforward_auth @reads ")
    with changed("caddy", change) as proxy:
        assert mount in probe(tmp_path, proxy.port).paths("unsafe")


def test_what_the_probe_says_of_trustforwardheader_is_true(service, changed):
    service.set_policy({"anonymous": READER})
    claim = Request("DELETE", "/maven/own/missing", (("X-Forwarded-Method", "GET"),))
    with changed("traefik", BEHIND_A_BALANCER, TRUSTING) as proxy:
        # Only the registry answers so.
        assert send(proxy.port, None, claim).status == 404


def test_envoy_that_fails_open_is_found_while_the_gateway_is_down(tmp_path, ports, changed):
    change = (ENVOY, FAILS_CLOSED, "failure_mode_allow: true")
    with changed("envoy", change, ports=replace(ports, gateway=free_port())) as proxy:
        assert probe(tmp_path, proxy.port).status == UNSAFE


def test_ingress_nginx_on_plain_auth_is_found_and_lets_nothing_through(tmp_path, ports, service):
    service.set_policy({"anonymous": READER})
    target = f"/v2/app/manifests/sha256:{'0' * 64}"
    claims = (("X-Forwarded-Method", "GET"), ("X-Forwarded-Uri", target))
    proxy = imitations.proxy("ingress-nginx", tmp_path, ports)
    shipped.edit(tmp_path / NGINX, "/auth/ingress-nginx?host=$host", "/auth")
    with proxy:
        verdict = probe(tmp_path, proxy.port, gateway=one_mount(tmp_path))
        assert send(proxy.port, None, Request("DELETE", target, claims)).status == 403
    assert verdict.status == UNSAFE
    assert "ingress-nginx must ask /auth/ingress-nginx" in verdict.advice()
    remedy = "point it at /auth/ingress-nginx"
    eventually("the log says what to change", lambda: remedy in service.decisions.read_text())


@pytest.mark.parametrize(("query", "status"), [("?host=$host", SOUND), ("", UNSAFE)])
def test_ingress_nginx_must_name_the_host_that_it_routes_by(tmp_path, ports, query, status):
    proxy = imitations.proxy("ingress-nginx", tmp_path, ports)
    shipped.edit(tmp_path / NGINX, "?host=$host", query)
    with proxy:
        verdict = probe(tmp_path, proxy.port, gateway=one_mount(tmp_path, host="registry.example"))
    assert verdict.status == status, verdict.advice()
    assert ("end auth-url with ?host=$host" in verdict.advice()) == (status == UNSAFE)


@pytest.mark.parametrize(("refuses_others", "status"), [(False, UNKNOWN), (True, SOUND)])
def test_a_mount_for_any_host_needs_a_proxy_that_refuses_unknown_ones(
    tmp_path, changed, refuses_others, status
):
    mount = {"path": "/v2/", "kind": "oci"}
    file = tmp_path / "probed.yaml"
    file.write_text(json.dumps({"mounts": [mount | {"host": "private.example"}, mount]}))
    refusal = 'if ($host ~ "invalid$") { return 444; } location /v2/ {'
    with changed("nginx", *[(NGINX, "location /v2/ {", refusal)] * refuses_others) as proxy:
        verdict = probe(tmp_path, proxy.port, gateway=file)
    assert verdict.status == status, verdict.advice()
    assert ("serves an unknown host" in verdict.advice()) != refuses_others


def test_nginx_caches_no_allow_even_if_it_is_told_to(service, changed):
    service.set_policy({"anonymous": grants(["read"], ["public"])})
    zone = (NGINX, "access_log off;", "access_log off; proxy_cache_path cache keys_zone=a:1m;")
    cache = "proxy_cache a; proxy_cache_key k; proxy_cache_valid 200 1m;"
    use = (NGINX, "location = /_auth {", f"location = /_auth {{ {cache}")
    with changed("nginx", zone, use) as proxy:
        for repository, status in ("public", 404), ("private", 401):
            assert send(proxy.port, None, Request("GET", f"/maven/{repository}/a")).status == status


def test_it_cannot_tell_with_no_proxy(tmp_path):
    verdict = probe(tmp_path, free_port())
    assert (verdict.status, verdict.paths("unknown")) == (UNKNOWN, MOUNTS)


@pytest.mark.parametrize("kind", shipped.PROXIES)
def test_it_cannot_tell_while_the_gateway_is_down(tmp_path, ports, changed, kind):
    with changed(kind, ports=replace(ports, gateway=free_port())) as proxy:
        verdict = probe(tmp_path, proxy.port)
    assert (verdict.status, verdict.paths("unknown")) == (UNKNOWN, MOUNTS)
    assert "Check that the gateway is running" in verdict.advice()


def test_it_follows_no_redirect(tmp_path, changed):
    seen, elsewhere = [], free_port()

    def record(target, _):
        seen.append(target)
        return 200

    redirect = (NGINX, "auth_request /_auth;", f"return 308 http://127.0.0.1:{elsewhere}/moved;")
    with stub(elsewhere, record), changed("nginx", redirect) as proxy:
        verdict = probe(tmp_path, proxy.port)
    assert (verdict.status, seen) == (UNKNOWN, [])
    assert "follows no redirect" in verdict.advice()


def test_it_trusts_a_private_ca_only_when_told_to(tmp_path, changed):
    def issue(name, *options):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem", "-subj", f"/CN={name}"]
        run(["openssl", "req", "-x509", *key, *files, *options], tmp_path).check_returncode()

    issue("ca")
    issue("other")
    issue(
        *("proxy", "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"),
        *("-addext", "subjectAltName=DNS:registry.example"),
    )
    proxy = changed("nginx")
    tls = "ssl; ssl_certificate proxy.pem; ssl_certificate_key proxy.key;"
    shipped.edit(tmp_path / NGINX, f":{proxy.port};", f":{proxy.port} {tls}")
    named = "--tls-server-name=registry.example"
    with proxy:
        verdict = probe(tmp_path, proxy.port, "--tls-ca=ca.pem", named, scheme="https")
        assert verdict.status == SOUND, verdict.advice()
        for flags in [named], ["--tls-ca=other.pem", named], ["--tls-ca=ca.pem"]:
            verdict = probe(tmp_path, proxy.port, *flags, scheme="https")
            assert verdict.status == UNKNOWN
            assert "certificate" in verdict.mounts[0]["findings"][0]["problem"]


def test_it_does_no_harm_to_registries_with_no_protection(
    tmp_path, ports, service, registries, proxies, changed, kim, name
):
    def stored():
        return {path: path.is_file() and path.read_bytes() for path in data.rglob("*")}

    service.set_policy({"kim": ADMIN})
    data = registries["webdav"].folder / "data"
    Estate(data, proxies["nginx"].port, kim, name)
    before = stored()
    with changed("nginx", (NGINX, "auth_request /_auth;", "")) as proxy:
        verdict = probe(tmp_path, proxy.port)
    assert (verdict.status, verdict.paths("sound")) == (UNSAFE, [])

    # The probe stops at the first request that gets past, so each method is let past in turn.
    for method in "DELETE", "PUT", "POST", "PATCH":
        exempt = f"internal; if ($request_method = {method}) {{ return 200; }}"
        with changed("nginx", (NGINX, "internal;", exempt)) as proxy:
            verdict = probe(tmp_path, proxy.port)
        assert verdict.status == UNSAFE, verdict.advice()
        assert f"is ignored: {method} " in verdict.advice()
    after = stored()
    assert [path for path in before | after if before.get(path) != after.get(path)] == []


def test_it_sends_a_few_dozen_requests(tmp_path, changed):
    with changed("nginx", (NGINX, "access_log off;", "access_log access.log;")) as proxy:
        assert probe(tmp_path, proxy.port).status == SOUND
    assert 20 < len((tmp_path / "access.log").read_text().splitlines()) <= 48
