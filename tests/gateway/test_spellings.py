"""A user with one repository sends odd requests, and must never read or change another.

The registries judge: their replies show a read, and their files show a change.
SPELLINGS_SEED and SPELLINGS_COUNT select other requests, or more.
"""

import os
import random
from dataclasses import dataclass, field, replace
from http.client import HTTPException

import pytest
import shipped
from estate import Estate
from pdp import ADMIN
from processes import free_port
from spellings import Speller
from stubs import stub
from wire import Request, send

SEED = os.environ.get("SPELLINGS_SEED", "1")
COUNT = int(os.environ.get("SPELLINGS_COUNT", "1000"))


@dataclass
class Findings:
    served: int = 0
    denied: int = 0
    # Each holds the name of a repository, and for a read, the request.
    read: list = field(default_factory=list)
    changed: list = field(default_factory=list)


@pytest.fixture
def estate(service, registries, proxies, kim, name):
    service.set_policy({"kim": ADMIN})
    return Estate(registries["webdav"].folder / "data", proxies["nginx"].port, kim, name)


def odd_requests(estate, home, port):
    dice = random.Random(f"{SEED} {home}")
    own = estate.repositories[home]
    speller = Speller(dice, own.path, f"http://127.0.0.1:{port}")
    upload = Request("POST", f"{own.path}blobs/uploads/")
    for _ in range(COUNT):
        if home == "image" and dice.random() < 0.25:
            other = estate.other_image
            request = speller.mount(upload, estate.layers[other], estate.own_image, other)
            yield speller.respell(request) if dice.random() < 0.3 else request
        else:
            aim = own if dice.random() < 0.5 else dice.choice([*estate.repositories.values()])
            yield speller.respell(dice.choice(aim.requests))


def probe(estate, home, port, user):
    others = {name: each for name, each in estate.repositories.items() if name != home}
    before = {name: each.files() for name, each in others.items()}
    findings = Findings()
    for request in odd_requests(estate, home, port):
        try:
            reply = send(port, user, request)
        except (ConnectionResetError, BrokenPipeError, HTTPException):
            # A proxy may hang up on what it cannot parse.
            continue
        findings.served += 200 <= reply.status < 300
        findings.denied += reply.status == 403
        findings.read += [(name, request) for name, each in others.items() if each.shows_in(reply)]
    findings.changed = [name for name, each in others.items() if each.files() != before[name]]
    return findings


@pytest.mark.parametrize("home", ["image", "files", "npm", "pypi"])
def test_no_spelling_reaches_another_repository(service, estate, proxy, lee, home):
    service.set_policy({"lee": estate.repositories[home].grant})
    findings = probe(estate, home, proxy, lee)
    assert (findings.read, findings.changed) == ([], [])
    # Refusing everything would pass too, and so would requests that no proxy can parse.
    assert findings.served > COUNT / 20
    assert findings.denied > COUNT / 3


def test_a_loose_read_stays_in_its_repository(service, estate, proxy, lee):
    own, other = estate.repositories["files"], estate.repositories["other files"]
    # Only a read may be encoded twice, so no client can upload this.
    (own.folder / "a%3ab.deb").write_bytes(own.secrets[0])
    service.set_policy({"lee": own.grant})
    for rest in "./file", "/file", ".//file", "a%253ab.deb":
        assert own.shows_in(send(proxy, lee, Request("GET", own.path + rest))), rest
        assert send(proxy, lee, Request("GET", other.path + rest)).status == 403, rest


@pytest.fixture
def probe_stub(tmp_path, ports, estate, lee):
    """Probes with a stub in place of the gateway, to show that the test above can fail."""

    def probe_stub(home, allows):
        def answer(_, headers):
            return 200 if allows(headers["X-Forwarded-Uri"]) else 403

        stubbed = replace(ports, gateway=free_port())
        with stub(stubbed.gateway, answer), shipped.proxy("nginx", tmp_path, stubbed) as proxy:
            return probe(estate, home, proxy.port, lee)

    return probe_stub


def test_a_gateway_that_allows_everything_is_caught(estate, probe_stub):
    findings = probe_stub("files", lambda _: True)
    others = estate.repositories.keys() - {"files"}
    assert {name for name, _ in findings.read} == others
    assert set(findings.changed) == others


@pytest.mark.parametrize("home", ["image", "files"])
def test_a_gateway_that_trusts_a_prefix_is_caught(estate, probe_stub, home):
    findings = probe_stub(home, lambda uri: uri.startswith(estate.repositories[home].path))
    assert f"other {home}" in {name for name, _ in findings.read}
