"""apt, with a repository under a `files` mount."""

import hashlib
from typing import ClassVar

import pytest
from clients import Client
from pdp import grants
from processes import run

# apt-get download puts an epoch in a file's name as %3a, and people publish such files.
FILE = "hello_1%3a1.0_all.deb"
CONTROL = """\
Package: hello
Version: 1:1.0
Architecture: all
Maintainer: Kim <kim@example.com>
Description: An example
"""
# What follows the address in sources.list, the folders of Release and Packages, and `Filename`.
LAYOUTS = {
    "flat": ("./", "", "", f"./{FILE}"),
    "pool": ("stable main", "dists/stable", "main/binary-amd64", f"pool/main/h/hello/{FILE}"),
}


class Apt(Client):
    REFUSALS: ClassVar = {401: "401 Unauthorized", 403: "403 Forbidden"}

    def fetch(self, user, repository, suite):
        """It has no settings, sources or state but those in its own home."""
        home, url = self.home(), f"http://{self.address}/maven/{repository}"
        folders = ["etc/apt/apt.conf.d", "etc/apt/preferences.d", "var/cache/apt", "var/lib/apt"]
        for folder in folders:
            (home / folder).mkdir(parents=True)
        (home / "status").touch()
        (home / "apt.conf").write_text(
            f'Dir "{home}"; Dir::State::status "{home}/status";\n'
            'APT::Architecture "amd64"; APT::Sandbox::User "root"; Acquire::Retries "0";\n'
        )
        (home / "etc/apt/sources.list").write_text(f"deb [trusted=yes] {url} {suite}\n")
        if user:
            entry = f"machine {url} login {user.name} password {user.password}\n"
            (home / "etc/apt/auth.conf").write_text(entry)

        variables = {"APT_CONFIG": home / "apt.conf"}
        updated = run(["apt-get", "update", "--error-on=any"], home, variables)
        if updated.returncode != 0:
            return self.outcome(updated)
        downloaded = run(["apt-get", "download", "hello"], home, variables)
        return self.outcome(downloaded, (home / FILE).read_bytes)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    (folder / "hello/DEBIAN").mkdir(parents=True)
    (folder / "hello/DEBIAN/control").write_text(CONTROL)
    run(["dpkg-deb", "--build", "hello", FILE], folder).check_returncode()
    return (folder / FILE).read_bytes()


@pytest.fixture(params=LAYOUTS)
def suite(request, registries, package, name):
    """Fills the repository `name`, in each layout in turn."""
    suite, release, index, file = LAYOUTS[request.param]
    root = registries["webdav"].folder / "data/webdav/maven" / name
    sha256 = hashlib.sha256(package).hexdigest()
    packages = f"{CONTROL}Filename: {file}\nSize: {len(package)}\nSHA256: {sha256}\n".encode()
    listed = f"{index}/Packages".lstrip("/")
    summary = (
        "Date: Thu, 01 Jan 2026 00:00:00 UTC\nSHA256:\n"
        f" {hashlib.sha256(packages).hexdigest()} {len(packages)} {listed}\n"
    )
    files = {
        root / file: package,
        root / release / listed: packages,
        root / release / "Release": summary.encode(),
    }
    for path, data in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return suite


@pytest.fixture
def apt(tmp_path, stack):
    return Apt(tmp_path, stack.port)


def test_a_private_repository_needs_the_grant(stack, apt, package, name, suite):
    stack.service.set_policy({"kim": grants(["read"], [name]), "lee": grants(["read"], ["other"])})
    assert apt.fetch(stack.kim, name, suite).check().content == package
    apt.check_refused(apt.fetch(None, name, suite), 401)
    apt.check_refused(apt.fetch(stack.lee, name, suite), 403)


def test_anyone_reads_a_public_repository(stack, apt, package, name, suite):
    stack.service.set_policy({"anonymous": grants(["read"], [name])})
    assert apt.fetch(None, name, suite).check().content == package
