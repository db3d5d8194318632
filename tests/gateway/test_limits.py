"""What `write` allows because the gateway sees no body. The manual lists each of these."""

import json

from pdp import WRITER
from traffic import JSON, npm_publish, pypi_removal, pypi_upload, succeed
from wire import Request, send


def test_write_can_remove_a_release_from_pypiserver(service, proxy, kim, name):
    service.set_policy({"kim": WRITER})
    index = Request("GET", f"/pypi/simple/{name}/")
    succeed(proxy, kim, pypi_upload(name, b"content"))
    succeed(proxy, kim, index)
    succeed(proxy, kim, pypi_removal(name))
    assert send(proxy, kim, index).status == 404


def test_write_can_remove_a_version_from_verdaccio(service, proxy, kim, name):
    def read():
        return json.loads(succeed(proxy, kim, Request("GET", f"/npm/{name}?write=true")).body)

    service.set_policy({"kim": WRITER})
    for version in "1.0.0", "2.0.0":
        succeed(proxy, kim, npm_publish(name, b"content", version))
    document = read()
    del document["versions"]["1.0.0"]
    # This is the form of `npm deprecate`.
    document["versions"]["2.0.0"]["deprecated"] = "old"
    succeed(proxy, kim, Request("PUT", f"/npm/{name}", JSON, json.dumps(document).encode()))
    assert list(read()["versions"]) == ["2.0.0"]


def test_write_can_replace_a_file(service, proxy, kim, name):
    service.set_policy({"kim": WRITER})
    target = f"/maven/maven-releases/{name}.jar"
    for content in b"first", b"second":
        succeed(proxy, kim, Request("PUT", target, body=content))
    assert succeed(proxy, kim, Request("GET", target)).body == b"second"
    assert send(proxy, kim, Request("DELETE", target)).status == 403
