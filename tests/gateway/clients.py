"""The real clients, each pointed at one proxy and at nothing else.

Each has `publish(user, name, content)` and `fetch(user, name)`, where `user` is None for no
credentials. Every run has a new home, so that no answer comes from a cache.
"""

import gzip
import json
import re
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import artifacts
from processes import PARTS, run


@dataclass(frozen=True)
class Outcome:
    succeeded: bool
    output: str
    content: bytes | None = None

    def check(self):
        assert self.succeeded, self.output
        return self


class Client:
    # What the client prints for each status of a refusal.
    REFUSALS: ClassVar = {
        401: "401 Unauthorized",
        403: "403 Forbidden",
        500: "500 Internal",
        503: "503 Service",
    }

    def __init__(self, folder, port):
        self.folder, self.address = folder, f"127.0.0.1:{port}"

    def home(self):
        return Path(tempfile.mkdtemp(dir=self.folder))

    def check_refused(self, outcome, status):
        assert not outcome.succeeded, outcome.output
        # Some clients wrap their lines.
        names_status = bool(re.search(self.REFUSALS[status], " ".join(outcome.output.split())))
        assert names_status, outcome.output

    @staticmethod
    def outcome(process, read=None):
        succeeded = process.returncode == 0
        return Outcome(succeeded, process.stdout, read() if succeeded and read else None)


class Skopeo(Client):
    REFUSALS: ClassVar = {
        401: r"(: |\\n)unauthorized|401 \(Unauthorized",
        403: r": denied|403 \(Forbidden",
        500: r"500 \(?Internal",
        503: r"503 \(?Service",
    }

    def publish(self, user, name, content):
        folder, image = self.home(), artifacts.image(content)
        (folder / "manifest.json").write_bytes(image.manifest)
        for blob in image.layer, image.config:
            (folder / artifacts.digest(blob).removeprefix("sha256:")).write_bytes(blob)
        return self.outcome(self.copy(user, f"dir:{folder}", self.reference(name)))

    def fetch(self, user, name):
        folder = self.home()

        def read():
            [layer] = json.loads((folder / "manifest.json").read_text())["layers"]
            return gzip.decompress((folder / layer["digest"].removeprefix("sha256:")).read_bytes())

        return self.outcome(self.copy(user, self.reference(name), f"dir:{folder}"), read)

    def login(self, user):
        credentials = ["--username", user.name, "--password", user.password]
        flags = ["--tls-verify=false", "--authfile=auth.json"]
        return self.outcome(self.run("login", *flags, *credentials, self.address))

    def reference(self, name):
        return f"docker://{self.address}/{name}"

    def copy(self, user, source, target, *options):
        credentials = f"creds={user.name}:{user.password}" if user else "no-creds"
        flags = [
            f"--{side}-{flag}"
            for side in ("src", "dest")
            for flag in ("tls-verify=false", credentials)
        ]
        return self.run("copy", "--quiet", *flags, *options, source, target)

    def run(self, *arguments):
        home = self.home()
        (home / "registries.conf").touch()
        command = ["skopeo", "--insecure-policy", "--registries-conf=registries.conf", *arguments]
        # Runs share the record of where blobs are, which a mount needs. Root's would be in /var.
        record = {"_CONTAINERS_ROOTLESS_UID": 1, "XDG_DATA_HOME": self.folder}
        return run(command, home, record | {"XDG_RUNTIME_DIR": home})


class Npm(Client):
    REFUSALS: ClassVar = {status: f"code E{status}" for status in (401, 403, 503)}

    def publish(self, user, name, content, version="1.0.0"):
        home = self.home()
        (home / "package").mkdir()
        package = {"name": f"@acme/{name}", "version": version}
        (home / "package/package.json").write_text(json.dumps(package))
        (home / "package/content").write_bytes(content)
        return self.outcome(self.run(user, home, "publish", "./package"))

    def fetch(self, user, name):
        home = self.home()
        process = self.run(user, home, "install", "--prefix=app", f"@acme/{name}")
        return self.outcome(process, (home / f"app/node_modules/@acme/{name}/content").read_bytes)

    def unpublish(self, user, name, version):
        return self.outcome(self.run(user, self.home(), "unpublish", f"@acme/{name}@{version}"))

    def run(self, user, home, *arguments):
        settings = [
            f"registry=http://{self.address}/npm/",
            "fund=false",
            "update-notifier=false",
            "fetch-retries=0",
            *([f"//{self.address}/npm/:_auth={user.basic}"] if user else []),
        ]
        (home / ".npmrc").write_text("\n".join(settings))
        npm = ["node", PARTS / "node_modules/npm/bin/npm-cli.js", f"--globalconfig={home}/none"]
        # Node's own cache of compiled code is all that runs share.
        return run([*npm, *arguments], home, {"NODE_COMPILE_CACHE": self.folder.parent / "node"})


class PythonClient(Client):
    def wheel(self, name, content):
        file, data = artifacts.wheel(name, content)
        path = self.home() / file
        path.write_bytes(data)
        return path

    def index(self, user):
        credentials = f"{user.name}:{user.password}@" if user else ""
        return f"http://{credentials}{self.address}/pypi/simple/"


class TwineAndPip(PythonClient):
    REFUSALS: ClassVar = {
        401: "401 Unauthorized|401 Client Error",
        403: "403 Forbidden|403 Client Error",
        503: "503 Service|too many 503 error",
    }

    def publish(self, user, name, content):
        wheel = self.wheel(name, content)
        command = [
            *("twine", "upload", "--non-interactive", "--disable-progress-bar"),
            *("--repository-url", f"http://{self.address}/pypi/"),
            *("--username", user.name, "--password", user.password, wheel),
        ]
        return self.outcome(run(command, wheel.parent, {"NO_COLOR": 1}))

    def fetch(self, user, name):
        home = self.home()
        command = [
            # Only this verbose does pip say why an index gave it nothing.
            *("pip", "install", "-vv", "--no-input", "--disable-pip-version-check", "--retries=0"),
            *("--target=site", "--index-url", self.index(user), name),
        ]
        process = run(command, home, {"PIP_CONFIG_FILE": "/dev/null"})
        return self.outcome(process, (home / f"site/{name}/content").read_bytes)


class Uv(PythonClient):
    def publish(self, user, name, content):
        wheel = self.wheel(name, content)
        process = self.run(
            wheel.parent,
            *("publish", "--trusted-publishing=never"),
            *("--publish-url", f"http://{self.address}/pypi/"),
            *("--username", user.name, "--password", user.password, wheel),
        )
        return self.outcome(process)

    def fetch(self, user, name):
        home = self.home()
        process = self.run(
            home,
            *("pip", "install", "--python", sys.executable),
            *("--target=site", "--default-index", self.index(user), name),
        )
        return self.outcome(process, (home / f"site/{name}/content").read_bytes)

    @staticmethod
    def run(home, *arguments):
        variables = {"UV_NO_CONFIG": 1, "UV_PYTHON_DOWNLOADS": "never", "UV_HTTP_RETRIES": 0}
        return run(["uv", *arguments], home, variables)


class Maven(Client):
    REFUSALS: ClassVar = {
        401: "401 Unauthorized|Not authorized",
        403: "403 Forbidden",
        503: "503 Service",
    }
    # Every repository but the proxy is the folder of plug-ins that `check` has filled.
    SETTINGS = """<settings>
      <localRepository>{local}</localRepository>
      <mirrors><mirror>
        <id>plugins</id><mirrorOf>*,!gateway</mirrorOf><url>{plugins}</url>
      </mirror></mirrors>
      <servers>{server}</servers>
    </settings>"""
    SERVER = "<server><id>gateway</id><username>{}</username><password>{}</password></server>"
    CONSUMER = """<project>
      <modelVersion>4.0.0</modelVersion>
      <groupId>example</groupId><artifactId>consumer</artifactId><version>1</version>
      <repositories><repository><id>gateway</id><url>{url}</url></repository></repositories>
      <dependencies><dependency>
        <groupId>example</groupId><artifactId>{name}</artifactId><version>1.0</version>
      </dependency></dependencies>
    </project>"""

    def __init__(self, folder, port):
        super().__init__(folder, port)
        self.url = f"http://{self.address}/maven/maven-releases"
        self.local = folder.parent / "maven"

    def publish(self, user, name, content):
        home = self.home()
        (home / "content.jar").write_bytes(content)
        process = self.run(
            user,
            home,
            self.goal("deploy", "deploy-file"),
            *("-DrepositoryId=gateway", f"-Durl={self.url}", "-Dfile=content.jar"),
            *("-DgroupId=example", f"-DartifactId={name}", "-Dversion=1.0", "-Dpackaging=jar"),
        )
        return self.outcome(process)

    def fetch(self, user, name):
        home = self.home()
        (home / "pom.xml").write_text(self.CONSUMER.format(url=self.url, name=name))
        process = self.run(user, home, self.goal("compiler", "compile"))
        return self.outcome(process, (self.local / f"example/{name}/1.0/{name}-1.0.jar").read_bytes)

    @staticmethod
    def goal(plugin, goal):
        pins = Path(__file__).with_name("maven-plugins.txt").read_text().split()
        [pin] = [pin for pin in pins if f":maven-{plugin}-plugin:" in pin]
        return f"{pin}:{goal}"

    def run(self, user, home, *arguments):
        # Runs share the plug-ins, and nothing that came from the proxy.
        shutil.rmtree(self.local / "example", ignore_errors=True)
        server = self.SERVER.format(user.name, user.password) if user else ""
        plugins = (PARTS / "maven").as_uri()
        settings = home / "settings.xml"
        settings.write_text(self.SETTINGS.format(local=self.local, plugins=plugins, server=server))
        command = ["mvn", "--batch-mode", "--quiet", "-s", settings, "-gs", settings, *arguments]
        return run(command, home, {"MAVEN_OPTS": "-XX:+UseSerialGC -XX:TieredStopAtLevel=1"})
