import subprocess

import pytest
from api_server import cluster
from chart import Release
from kubelet import Pod, free_ports
from processes import BINARY, PROJECT
from traffic import build_callers


@pytest.fixture(scope="session")
def caller_commands(tmp_path_factory):
    return build_callers(tmp_path_factory.mktemp("callers"))


@pytest.fixture(scope="session")
def example_bundle():
    return subprocess.check_output([BINARY, "bundle", PROJECT / "examples/policy"], text=True)


@pytest.fixture
def deploy(tmp_path):
    """Renders values on free loopback ports, and prepares one pod of the Deployment."""
    pods = []

    def deploy(values, secrets=None):
        ports = free_ports()
        local = {"listenAddress": "127.0.0.1", "ports": ports, "service": {"port": ports["grpc"]}}
        values = {**local, "shutdown": {"delaySeconds": 1}, **values}
        release = Release(values)
        stored = release.config_maps | release.secrets | (secrets or {})
        pod = Pod(tmp_path / f"pod-{len(pods)}", release.pod, stored)
        pod.release, pod.values, pod.address = release, values, values["listenAddress"]
        pods.append(pod)
        return pod

    yield deploy
    for pod in pods:
        if pod.process:
            pod.process.kill()
            pod.process.wait()


@pytest.fixture
def upgrade_over(tmp_path, monkeypatch):
    monkeypatch.setenv("KUBECACHEDIR", str(tmp_path))
    with cluster(tmp_path) as upgrade:
        yield upgrade
