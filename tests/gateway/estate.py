"""Four repositories that a user may be given, two that nobody is, and how to see a trespass."""

import itertools
import random
from dataclasses import dataclass
from pathlib import Path

from artifacts import digest, image
from pdp import grants
from traffic import JSON, MANIFEST, npm_publish, push, pypi_removal, pypi_upload, succeed
from wire import Request


@dataclass(frozen=True)
class Repository:
    path: str
    grant: dict
    folder: Path
    requests: list[Request]
    # What it holds, and no request does.
    secrets: list[bytes]
    # What the headers of a success show, which gives away a HEAD or a mount.
    fingerprints: tuple[str, ...] = ()

    def files(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def shows_in(self, reply):
        if reply.status < 300 and any(each in str(reply.headers) for each in self.fingerprints):
            return True
        return any(secret in reply.body for secret in self.secrets)


class Estate:
    """Fills the registries through a port, as a user who may do anything."""

    def __init__(self, data, port, user, name):
        self.data, self.port, self.user, self.name = data, port, user, name
        # Digests go into targets, so a seed gives the same requests only with the same content.
        self.dice = random.Random(name)
        self.lengths = itertools.count(7001, 100)
        self.layers = {}
        # One name begins with the other, to catch a comparison of prefixes.
        self.own_image, self.other_image = f"{name}/app", f"{name}/app2"
        self.repositories = {
            "image": self.image(self.own_image),
            "other image": self.image(self.other_image),
            "files": self.files(name),
            "other files": self.files(f"{name}2"),
            "npm": self.npm(),
            "pypi": self.pypi(),
        }

    def secret(self):
        return self.dice.randbytes(32).hex()

    def image(self, name):
        content, path = self.secret().encode(), f"/v2/{name}/"
        tag = self.secret()
        for each in "1", tag:
            push(self.port, self.user, name, each, content)
        parts = image(content)
        self.layers[name] = layer = digest(parts.layer)
        requests = [
            Request("GET", f"{path}manifests/1", MANIFEST),
            Request("HEAD", f"{path}manifests/1", MANIFEST),
            Request("GET", f"{path}blobs/{layer}"),
            Request("GET", f"{path}tags/list"),
            Request("POST", f"{path}blobs/uploads/"),
            Request("PUT", f"{path}manifests/2", MANIFEST, parts.manifest),
            Request("DELETE", f"{path}blobs/{digest(parts.config)}"),
        ]
        grant, digests = grants(images={name: ["*"]}), (layer, digest(parts.manifest))
        folder = self.data / "distribution/docker/registry/v2/repositories" / name
        return Repository(path, grant, folder, requests, [content, tag.encode()], digests)

    def files(self, name):
        content, path = self.secret().encode(), f"/maven/{name}/"
        # nginx's ETag ends with the length.
        length = next(self.lengths)
        for file in "file", "spare":
            succeed(self.port, self.user, Request("PUT", path + file, body=content.ljust(length)))
        requests = [
            Request("GET", f"{path}file"),
            Request("HEAD", f"{path}file"),
            Request("PUT", f"{path}com/acme/new.jar", body=b"new"),
            Request("DELETE", f"{path}spare"),
        ]
        folder = self.data / "webdav/maven" / name
        return Repository(
            path, grants(["*"], [name]), folder, requests, [content], (f'-{length:x}"',)
        )

    def npm(self):
        content, name = self.secret().encode(), self.name
        for each in name, f"{name}-spare":
            succeed(self.port, self.user, npm_publish(each, content))
        requests = [
            Request("GET", f"/npm/{name}"),
            Request("GET", f"/npm/{name}/-/{name}-1.0.0.tgz"),
            npm_publish(name, b"new", "2.0.0"),
            Request("PUT", f"/npm/-/package/{name}/dist-tags/beta", JSON, b'"1.0.0"'),
            Request("DELETE", f"/npm/{name}-spare/-rev/1"),
        ]
        grant = grants(["*"], ["npm-internal"])
        return Repository("/npm/", grant, self.data / "verdaccio", requests, [content])

    def pypi(self):
        content, name = self.secret().encode(), self.name
        version = f"3.{self.dice.getrandbits(64)}"
        for each in "0.1", "1.0", version:
            succeed(self.port, self.user, pypi_upload(name, content, each))
        requests = [
            Request("GET", f"/pypi/simple/{name}/"),
            Request("GET", f"/pypi/packages/{name}-1.0-py3-none-any.whl"),
            pypi_upload(name, b"new", "2.0"),
            pypi_removal(name, "0.1"),
        ]
        grant, secrets = grants(["*"], ["pypi-internal"]), [content, version.encode()]
        return Repository("/pypi/", grant, self.data / "pypiserver", requests, secrets)
