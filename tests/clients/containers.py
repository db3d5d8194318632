"""Docker, containerd and oras, each pointed at one proxy.

Like the clients in tests/gateway, each has `publish(user, name, content)` and `fetch(user, name)`.
Each forgets an image once it is done with it, so that no answer comes from a cache.
"""

import io
import json
import socket
import tarfile
from typing import ClassVar

import artifacts
from clients import Client
from processes import Server, run


class Daemon(Server):
    """It listens on NAME.sock, and on no port."""

    def __init__(self, name, command, folder):
        super().__init__(name, command, folder, port=None)

    def listens(self):
        assert self.process.poll() is None, self.log.read_text()
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(self.folder / f"{self.name}.sock")) == 0

    def stop(self):
        # Killed outright, dockerd would leave its folder mounted.
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            super().stop()


def containerd(folder):
    # CRI would open a port, `opt` would write to /opt, and the snapshotters would probe the kernel.
    unused = ["grpc.v1.cri", "internal.v1.opt"]
    unused += [f"snapshotter.v1.{kind}" for kind in ("aufs", "btrfs", "devmapper", "zfs")]
    (folder / "containerd.toml").write_text(
        f"""
        version = 2
        root = "{folder}/containerd"
        state = "{folder}/containerd-state"
        disabled_plugins = {json.dumps([f"io.containerd.{plugin}" for plugin in unused])}
        grpc.address = "{folder}/containerd.sock"
        """
    )
    return Daemon("containerd", ["containerd", "--config", "containerd.toml"], folder)


def dockerd(folder):
    # The key would be written to /etc/docker, and has no flag.
    (folder / "daemon.json").write_text(json.dumps({"deprecated-key-path": f"{folder}/key.json"}))
    command = [
        *("dockerd", "--config-file=daemon.json", f"--host=unix://{folder}/dockerd.sock"),
        *(f"--data-root={folder}/docker", f"--exec-root={folder}/docker-state"),
        *(f"--pidfile={folder}/dockerd.pid", f"--containerd={folder}/containerd.sock"),
        *("--iptables=false", "--ip-forward=false", "--bridge=none", "--storage-driver=vfs"),
    ]
    return Daemon("dockerd", command, folder)


def pack(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for path, data in files.items():
            entry = tarfile.TarInfo(path)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


def unpack(packed, path):
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        return archive.extractfile(path).read()


def archive_of(reference, *contents):
    """An image as `docker save` writes it, with a layer for each content."""
    layers = {f"{at}.tar": pack({"content": content}) for at, content in enumerate(contents)}
    rootfs = {"type": "layers", "diff_ids": [*map(artifacts.digest, layers.values())]}
    config = {"architecture": "amd64", "os": "linux", "rootfs": rootfs}
    manifest = [{"Config": "config.json", "RepoTags": [reference], "Layers": [*layers]}]
    documents = {"config.json": config, "manifest.json": manifest}
    return pack(layers | {path: json.dumps(each).encode() for path, each in documents.items()})


def content_of(archive):
    """What the top layer of such an image holds."""
    [image] = json.loads(unpack(archive, "manifest.json"))
    return unpack(unpack(archive, image["Layers"][-1]), "content")


class ContainerClient(Client):
    def __init__(self, folder, port, daemons):
        super().__init__(folder, port)
        self.daemons = daemons

    def reference(self, name):
        return f"{self.address}/{name}"

    def home_of(self, user):
        """Holds what `docker login` stores, which oras reads too. The password may be wrong."""
        home = self.home()
        auths = {self.address: {"auth": user.basic}} if user else {}
        (home / "config.json").write_text(json.dumps({"auths": auths}))
        return home


class Docker(ContainerClient):
    # Docker has its own words for the 401 that an anonymous token gets.
    REFUSALS: ClassVar = {401: "unauthorized|denied: requested", 403: "denied: (?!requested)"}

    def publish(self, user, name, content):
        home, reference = self.home_of(user), self.reference(name)
        (home / "image.tar").write_bytes(archive_of(reference, content))
        self.outcome(self.run(home, "load", "--input=image.tar")).check()
        pushed = self.run(home, "push", reference)
        self.outcome(self.run(home, "rmi", reference)).check()
        return self.outcome(pushed)

    def fetch(self, user, name):
        home, reference = self.home_of(user), self.reference(name)

        def read():
            self.outcome(self.run(home, "save", "--output=image.tar", reference)).check()
            self.outcome(self.run(home, "rmi", reference)).check()
            return content_of((home / "image.tar").read_bytes())

        return self.outcome(self.run(home, "pull", reference), read)

    def login(self, user):
        credentials = ["--username", user.name, "--password", user.password]
        return self.outcome(self.run(self.home(), "login", *credentials, self.address))

    def run(self, home, *arguments):
        host = f"--host=unix://{self.daemons}/dockerd.sock"
        return run(["docker", host, f"--config={home}", *arguments], home)


class Containerd(ContainerClient):
    REFUSALS: ClassVar = {401: "401 Unauthorized|authorization failed", 403: "403 Forbidden"}

    def publish(self, user, name, content):
        home = self.home()
        self.load(home, name, content)
        pushed = self.transfer(home, user, "push", name)
        self.forget(home, name)
        return pushed

    def fetch(self, user, name):
        home = self.home()
        pulled = self.transfer(home, user, "pull", name)
        if not pulled.succeeded:
            return pulled
        exported = self.run(home, "images", "export", "image.tar", self.reference(name))
        self.forget(home, name)
        return self.outcome(exported, lambda: content_of((home / "image.tar").read_bytes()))

    def load(self, home, name, *contents):
        (home / "image.tar").write_bytes(archive_of(self.reference(name), *contents))
        self.outcome(self.run(home, "images", "import", "--no-unpack", "image.tar")).check()

    def transfer(self, home, user, verb, name):
        credentials = [f"--user={user.name}:{user.password}"] if user else []
        command = ["images", verb, "--plain-http", *credentials, self.reference(name)]
        return self.outcome(self.run(home, *command))

    def forget(self, home, name):
        self.outcome(self.run(home, "images", "rm", "--sync", self.reference(name))).check()

    def run(self, home, *arguments):
        # Each home has a namespace, and so images, of its own.
        namespace = f"--namespace={home.name.replace('_', '0')}"
        command = ["ctr", f"--address={self.daemons}/containerd.sock", namespace, *arguments]
        return run(command, home, {"CONTAINERD_SNAPSHOTTER": "native"})


class Oras(ContainerClient):
    REFUSALS: ClassVar = {
        401: "unauthorized: authentication required|401: Unauthorized",
        403: "denied: |403: Forbidden",
    }

    def publish(self, user, name, content):
        return self.send(user, content, "push", self.reference(name))

    def fetch(self, user, name):
        home = self.home_of(user)
        pulled = self.run(home, "pull", self.reference(name))
        return self.outcome(pulled, (home / "content").read_bytes)

    def attach(self, user, name, kind):
        arguments = ["attach", "--artifact-type", kind, self.reference(name)]
        return self.send(user, kind.encode(), *arguments)

    def attachments(self, user, name):
        found = self.run(self.home_of(user), "discover", "--format=json", self.reference(name))
        referrers = json.loads(self.outcome(found).check().output)["referrers"]
        return sorted(referrer["artifactType"] for referrer in referrers)

    def send(self, user, content, *arguments):
        home = self.home_of(user)
        (home / "content").write_bytes(content)
        return self.outcome(self.run(home, *arguments, "content"))

    @staticmethod
    def run(home, *arguments):
        return run(["oras", *arguments, "--plain-http", "--registry-config=config.json"], home)
