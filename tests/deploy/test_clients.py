"""Runs the example clients, which `.ci/run` has built."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from artifactpdp.v1 import policy_pb2 as pdp
from authorizer import Authorizer
from chart import PROJECT
from kubelet import eventually, free_ports

CLIENTS = {
    "go": ["./registry"],
    "java": ["java", "-cp", "target/classes:target/dependency/*", "example.Main"],
    "node": ["node", "dist/main.js"],
    "python": [sys.executable, "main.py"],
}

EXPECTED = """\
read: true
write: false
no-such-action: false
write as a releaser: true
* read
maven-snapshots write
sandbox read,write,delete
docker-local base,catalog
docker-local pull
docker-local push
"""

ALLOWS = 'artifact_pdp_decisions_total{result="allow",type="adapter_basic_permissions"}'


def run(language, port):
    command = [*CLIENTS[language], f"127.0.0.1:{port}"]
    folder = PROJECT / "examples/clients" / language
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("language", CLIENTS)
def test_a_client_gets_an_allow_a_denial_an_error_and_a_listing(deploy, example_bundle, language):
    pod = deploy({"policy": {"inline": example_bundle}})
    pod.start_and_wait()
    result = run(language, pod.port("grpc"))
    assert (result.returncode, result.stdout) == (0, EXPECTED), result.stderr
    assert result.stderr.count("refusing") == 1
    assert "unknown value `no-such-action`" in result.stderr
    pages = 'artifact_pdp_request_duration_seconds_count{method="ListPermissions"}'
    assert pod.metrics()[pages] == "3"


@pytest.mark.parametrize("language", CLIENTS)
def test_a_client_refuses_when_the_server_is_down(language):
    result = run(language, free_ports()["grpc"])
    assert [line.split(": ")[1] for line in result.stdout.splitlines()] == ["false"] * 4
    assert result.returncode != 0


def test_a_balancing_client_loses_no_call_while_replicas_restart_in_turn(deploy, example_bundle):
    pods = [deploy({"policy": {"inline": example_bundle}}) for _ in range(2)]
    for pod in pods:
        pod.start_and_wait()
    [first], [second] = ([name for name in pod.metrics() if "revision=" in name] for pod in pods)
    assert first == second

    target = "ipv4:" + ",".join(f"127.0.0.1:{pod.port('grpc')}" for pod in pods)
    authorizer = Authorizer(target, options=[("grpc.default_authority", "pdp")])
    subject = pdp.Subject(user="dev")
    resource = pdp.Resource(type="adapter_basic_permissions", repository="lib")
    is_done = threading.Event()

    def refusals():
        return sum(
            not authorizer.allowed(subject, resource, "read") for _ in iter(is_done.is_set, True)
        )

    def all_are_in_use():
        return all(int(pod.metrics()[ALLOWS]) > 100 for pod in pods)

    with ThreadPoolExecutor() as threads:
        callers = [threads.submit(refusals) for _ in range(4)]
        try:
            for pod in pods * 2:
                eventually("both replicas are in use", all_are_in_use)
                pod.stop()
                pod.start_and_wait()
            eventually("both replicas are in use", all_are_in_use)
        finally:
            is_done.set()
    assert [caller.result() for caller in callers] == [0] * 4
    authorizer.close()
