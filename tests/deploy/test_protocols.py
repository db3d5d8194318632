"""What the Services tell a mesh about their ports, and that the server speaks it."""

import subprocess

import pytest
from chart import Release
from gateway import GATEWAY, TARGET, status, users

TLS = {"tls": {"existingSecret": "tls"}}


def protocols(values):
    return {
        (service["metadata"]["name"], port["port"]): port["appProtocol"]
        for service in Release({"gateway": GATEWAY, **values}).all("Service")
        for port in service["spec"]["ports"]
    }


def test_every_port_declares_its_protocol():
    assert protocols({}) == {
        ("pdp-artifact-pdp", 50051): "grpc",
        ("pdp-artifact-pdp-headless", 50051): "grpc",
        ("pdp-artifact-pdp-headless", 9090): "kubernetes.io/h2c",
        ("pdp-artifact-pdp-gateway", 9191): "grpc",
    }


@pytest.mark.parametrize(("chosen", "declared"), [("", "https"), ("tcp", "tcp")])
def test_the_gateway_with_tls_is_not_declared_as_plaintext(chosen, declared):
    values = TLS | {"gateway": GATEWAY | {"service": {"appProtocol": chosen}}}
    assert protocols(values)["pdp-artifact-pdp-gateway", 9191] == declared


def test_a_request_that_a_sidecar_has_turned_into_http2_gets_the_same_answer(
    deploy, example_bundle
):
    pod = deploy({"policy": {"inline": example_bundle}, "gateway": GATEWAY}, users("right"))
    pod.start_and_wait()

    def over_http2(port, path, *flags):
        command = ["curl", "--silent", "--noproxy", "*", "--http2-prior-knowledge", *flags]
        command += ["--output", "/dev/null", "--write-out", "%{http_code}"]
        return int(subprocess.check_output([*command, f"{pod.address}:{pod.port(port)}{path}"]))

    cases = [("right", "GET", 200), ("right", "PUT", 403), ("wrong", "GET", 401)]
    for password, method, expected in cases:
        headers = [f"-HX-Forwarded-Method: {method}", f"-HX-Forwarded-Uri: {TARGET}"]
        assert over_http2("gateway", "/auth", f"-udev:{password}", *headers) == expected
        assert status(pod, password, method) == expected
    assert [over_http2("admin", path) for path in ("/metrics", "/readyz")] == [200, 200]
