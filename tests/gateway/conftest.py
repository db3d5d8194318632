import hashlib
from contextlib import ExitStack

import pytest
import shipped
from pdp import Service

pytest.register_assert_rewrite("clients")


@pytest.fixture(scope="session")
def ports():
    return shipped.Ports()


@pytest.fixture(scope="session")
def registries(tmp_path_factory, ports):
    with ExitStack() as running:
        servers = shipped.registries(tmp_path_factory.mktemp("registries"), ports)
        yield {server.name: running.enter_context(server) for server in servers}


@pytest.fixture(scope="session")
def service(tmp_path_factory, ports):
    with Service(tmp_path_factory.mktemp("service"), ports) as service:
        yield service
    # A proxy would show a panic as one more refusal.
    assert "panicked" not in service.log.read_text()


@pytest.fixture(scope="session")
def proxies(tmp_path_factory, ports, registries):
    with ExitStack() as running:
        yield {
            name: running.enter_context(shipped.proxy(name, tmp_path_factory.mktemp(name), ports))
            for name in shipped.PROXIES
        }


@pytest.fixture(params=shipped.PROXIES)
def proxy(request, service, proxies):
    """The port of each proxy in turn. Docker's tokens come through it too."""
    port = proxies[request.param].port
    service.issue_tokens_through(port)
    return port


@pytest.fixture(scope="session")
def kim(service):
    return service.set_password("kim")


@pytest.fixture(scope="session")
def lee(service):
    return service.set_password("lee")


@pytest.fixture
def name(request):
    """A name that every registry accepts, and that no other test uses."""
    return f"lib{hashlib.sha256(request.node.nodeid.encode()).hexdigest()[:12]}"
