import secrets
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
import shipped
from processes import free_port

pytest.register_assert_rewrite("clients", "containers", "stack")

import containers  # noqa: E402
from stack import running  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--proxy", choices=shipped.PROXIES, default="nginx")


@pytest.fixture(scope="session")
def ports():
    return shipped.Ports()


@pytest.fixture(scope="session")
def registries(tmp_path_factory, ports):
    servers = shipped.registries(tmp_path_factory.mktemp("registries"), ports)
    with ExitStack() as started:
        yield {
            server.name: started.enter_context(server)
            for server in servers
            if server.name in ("distribution", "webdav")
        }


@pytest.fixture(scope="session")
def start_stack(request, tmp_path_factory, ports, registries):
    """Each stack has a service and a proxy of its own, before the same registries."""

    def start(edits=None):
        folder, own = tmp_path_factory.mktemp("stack"), replace(ports, gateway=free_port())
        return running(request.config.getoption("proxy"), folder, own, edits)

    return start


@pytest.fixture(scope="session")
def stack(start_stack):
    """The shipped files, as they are."""
    with start_stack() as stack:
        yield stack


@pytest.fixture(scope="session")
def basic_stack(start_stack):
    """Without `token_url`, so the challenge is Basic."""
    with start_stack({"token_url:": "# token_url:"}) as stack:
        yield stack


@pytest.fixture(scope="session")
def daemons():
    """The folder of their sockets. One of pytest's could make a socket's path too long."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with containers.containerd(folder), containers.dockerd(folder):
            yield folder


@pytest.fixture
def name():
    """An image or a repository that no other test uses."""
    return f"lib{secrets.token_hex(6)}"
