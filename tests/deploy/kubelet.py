"""Runs a rendered pod's container as the kubelet would, short of namespaces and cgroups."""

import json
import os
import re
import shutil
import socket
import subprocess
import time
import urllib.request
from pathlib import Path

from chart import PROJECT

BINARY = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target")) / "debug/artifact-pdp"


def eventually(what, holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return {"grpc": a.getsockname()[1], "admin": b.getsockname()[1]}


def project(volume, files):
    """Writes or updates a ConfigMap or Secret volume, in the kubelet's order."""
    volume.mkdir(parents=True, exist_ok=True)
    data = volume / "..data"
    old = data.resolve() if data.is_symlink() else None
    new = volume / f"..{time.time_ns()}"
    new.mkdir()
    for key, content in files.items():
        (new / key).write_text(content)
    (volume / "..data_tmp").symlink_to(new.name)
    (volume / "..data_tmp").rename(data)
    for key in files:
        if not (volume / key).is_symlink():
            (volume / key).symlink_to(f"..data/{key}")
    if old:
        shutil.rmtree(old)


def dockerfile(instruction):
    lines = (PROJECT / "Dockerfile").read_text().splitlines()
    return [line for line in lines if line.startswith(instruction)][-1].split(" ", 1)[1]


class Pod:
    """Its root holds the binary, its C libraries and the volumes, and nothing else."""

    def __init__(self, root, spec, stored, hosts=()):
        self.root, self.spec, self.container = root, spec, spec["containers"][0]
        self.process = None
        [self.entrypoint] = json.loads(dockerfile("ENTRYPOINT"))
        libraries = re.findall(r"(/\S+) \(0x", subprocess.check_output(["ldd", BINARY], text=True))
        for source, path in [(BINARY, self.entrypoint), *zip(libraries, libraries, strict=True)]:
            self.inside(path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, self.inside(path))
        self.inside("/etc").mkdir()
        self.inside("/etc/hosts").write_text("".join(f"127.0.0.1 {host}\n" for host in hosts))
        self.inside("/etc/nsswitch.conf").write_text("hosts: files\n")
        self.sync(stored)

    def inside(self, path):
        return self.root / path.lstrip("/")

    def mount(self, name):
        [path] = [m["mountPath"] for m in self.container["volumeMounts"] if m["name"] == name]
        return self.inside(path)

    def sync(self, stored):
        """`stored` has the files of each ConfigMap and Secret, by name."""
        for volume in self.spec.get("volumes", []):
            name = volume.get("configMap", {}).get("name")
            name = name or volume.get("secret", {}).get("secretName")
            if name:
                project(self.mount(volume["name"]), stored[name])

    def start(self, **options):
        user, group = (self.spec["securityContext"][key] for key in ("runAsUser", "runAsGroup"))
        if os.geteuid() == 0:
            identity = [f"--setuid={user}", f"--setgid={group}"]
        else:
            identity = [f"--map-user={user}", f"--map-group={group}"]
        env = dict(setting.split("=") for setting in dockerfile("ENV").split())
        env |= {variable["name"]: variable["value"] for variable in self.container.get("env", [])}
        command = [shutil.which("unshare"), f"--root={self.root}", *identity, self.entrypoint]
        self.process = subprocess.Popen([*command, *self.container["args"]], env=env, **options)
        return self.process

    def start_and_wait(self):
        self.start()
        eventually("it starts", lambda: self.process.poll() is not None or self.passes("startup"))
        assert self.process.poll() is None

    def port(self, name):
        [port] = [port["containerPort"] for port in self.container["ports"] if port["name"] == name]
        return port

    def passes(self, probe):
        handler = self.container[f"{probe}Probe"]["grpc"]
        flags = [f"-addr=127.0.0.1:{handler['port']}", f"-service={handler['service']}"]
        return subprocess.run(["grpc-health-probe", *flags], check=False).returncode == 0

    def metrics(self):
        with urllib.request.urlopen(f"http://127.0.0.1:{self.port('admin')}/metrics") as reply:
            lines = reply.read().decode().splitlines()
        return dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))

    def stop(self):
        self.process.terminate()
        assert self.process.wait(self.spec["terminationGracePeriodSeconds"]) == 0
