import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import grpc
import pytest
from artifactpdp.v1 import policy_pb2 as pdp
from authorizer import Authorizer
from clients import CLIENTS, EXPECTED, assert_refused, run
from kubelet import free_ports
from processes import BINARY, PROJECT, eventually
from traffic import Caller

ALLOWS = 'artifact_pdp_decisions_total{result="allow",type="adapter_basic_permissions"}'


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
    assert_refused(run(language, free_ports()["grpc"]))


def test_each_client_recovers_from_a_peer_that_never_finishes_the_handshake(
    deploy, example_bundle, caller_commands
):
    with ExitStack() as held:
        callers = []
        for language, command in caller_commands.items():
            pod = deploy({"policy": {"inline": example_bundle}})
            caller = Caller(language, [*command, f"127.0.0.1:{pod.port('grpc')}"])
            callers.append(held.enter_context(closing(caller)))
            eventually("its first attempt fails", lambda caller=caller: caller.refusals)
            with socket.create_server(("127.0.0.1", pod.port("grpc"))) as silent:
                silent.settimeout(60)
                held.enter_context(silent.accept()[0])
            pod.start_and_wait()
        for caller in callers:
            caller.wait_for_allows()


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


def test_python_asks_over_a_unix_socket_with_long_names_compressed(tmp_path):
    path, policy = tmp_path / "pdp.sock", PROJECT / "examples/policy"
    server = subprocess.Popen([BINARY, "serve", "--policy", policy, "--listen", f"unix:{path}"])
    try:
        eventually("it listens", path.exists)
        gzip = [("grpc.default_compression_algorithm", grpc.Compression.Gzip)]
        resource = pdp.Resource(type="adapter_basic_permissions", repository="a" * 1000)
        with closing(Authorizer(f"unix:{path}", options=gzip)) as authorizer:
            assert authorizer.allowed(pdp.Subject(user="dev"), resource, "read")
    finally:
        server.kill()
        server.wait()
