"""Runs a rendered pod's container as the kubelet would, short of namespaces and cgroups."""

import json
import os
import re
import shutil
import subprocess
import time
import urllib.request

from processes import BINARY, PROJECT, eventually, free_port


def free_ports():
    return {name: free_port() for name in ("grpc", "admin", "gateway")}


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


def objects_in(volume):
    """The names of the ConfigMaps and Secrets that fill a volume."""
    sources = volume.get("projected", {}).get("sources", [volume])
    objects = filter(None, (source.get("configMap") or source.get("secret") for source in sources))
    return [each.get("name") or each["secretName"] for each in objects]


def dockerfile(instruction):
    lines = (PROJECT / "Dockerfile").read_text().splitlines()
    return [line for line in lines if line.startswith(instruction)][-1].split(" ", 1)[1]


class Pod:
    """Its root holds the binary, its C libraries and the volumes, and nothing else."""

    def __init__(self, root, spec, stored, hosts=()):
        self.root, self.spec, self.container = root, spec, spec["containers"][0]
        self.process, self.stored, self.address = None, {}, "127.0.0.1"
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
        """`stored` has the files of each new or changed ConfigMap and Secret, by name."""
        self.stored |= stored
        for volume in self.spec.get("volumes", []):
            names = objects_in(volume)
            files = {key: text for name in names for key, text in self.stored[name].items()}
            if stored.keys() & names:
                project(self.mount(volume["name"]), files)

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
        flags = [f"-addr={self.address}:{handler['port']}", f"-service={handler['service']}"]
        return subprocess.run(["grpc-health-probe", *flags], check=False).returncode == 0

    def metrics(self):
        with urllib.request.urlopen(f"http://{self.address}:{self.port('admin')}/metrics") as reply:
            lines = reply.read().decode().splitlines()
        return dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))

    def stop(self):
        self.process.terminate()
        assert self.process.wait(self.spec["terminationGracePeriodSeconds"]) == 0
