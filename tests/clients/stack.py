"""The service behind one shipped proxy."""

import json
from contextlib import contextmanager

import shipped
from pdp import Service
from processes import free_port


class Stack:
    def __init__(self, service, port):
        self.service, self.port = service, port
        self.kim, self.lee = service.set_password("kim"), service.set_password("lee")

    def decisions(self, image):
        """What the decision log says about an image so far."""
        # The last line may be half written.
        *lines, _ = self.service.decisions.read_text().split("\n")
        return [each for each in map(json.loads, lines) if each["resource"]["image"] == image]


@contextmanager
def running(proxy, folder, ports, edits=None):
    """`edits` has texts of the shipped gateway.yaml, and what takes the place of each."""
    port = free_port()
    service = Service(folder, ports, port)
    text = service.gateway_file.read_text()
    for old, new in (edits or {}).items():
        assert text.count(old) == 1, f"gateway.yaml does not have {old!r} once"
        text = text.replace(old, new)
    service.gateway_file.write_text(text)
    # Traefik is ready once /token is not a 404, which it is at a gateway with no `token_url`.
    with shipped.proxy(proxy, folder, ports, port), service:
        yield Stack(service, port)
    # A proxy would show a panic as one more refusal.
    assert "panicked" not in service.log.read_text()
