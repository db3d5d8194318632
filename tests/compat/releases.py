"""The release folders, and the means to run a binary."""

import os
import re
import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest
import yaml

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parents[1]
BINARY = Path(os.environ.get("PDP_BINARY", PROJECT / "target/debug/artifact-pdp")).resolve()
PATIENCE_SECONDS = 60


def number(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


RELEASES = sorted(HERE.glob("[0-9]*/"), key=lambda at: number(at.name))


def releases_since(version: str) -> list[Path]:
    found = [release for release in RELEASES if number(release.name) >= number(version)]
    assert found, f"there is no folder for {version} or a later release"
    return found


def load(path: Path) -> Any:
    return yaml.safe_load(path.read_text())


def recorded(name: str, since: str = "0.1.0") -> list[Any]:
    """Each release's entries in one record, as pytest's (release, key, expected)."""
    cases = []
    for release in releases_since(since):
        entries = load(release / f"recorded/{name}.yaml")
        # pytest would skip a test that has no cases.
        assert entries, f"{release.name} records no {name}"
        cases += [
            pytest.param(release, *it, id=f"{release.name} {it[0]}") for it in entries.items()
        ]
    return cases


def run(binary: Path, *args: str | Path, cwd: Path = HERE) -> subprocess.CompletedProcess[str]:
    # An empty environment keeps the caller's PDP_ variables out.
    return subprocess.run(
        [binary, *args], cwd=cwd, env={}, capture_output=True, text=True, timeout=PATIENCE_SECONDS
    )


@dataclass
class Served:
    """`address` is empty if it did not start. `exit` and `stdout` are set once it has stopped."""

    address: str = ""
    gateway: str = ""
    log: str = ""
    stdout: str = ""
    exit: int | None = None


@contextmanager
def serve(
    binary: Path, args: Sequence[str | Path], cwd: Path = HERE, env: Mapping[str, str] | None = None
) -> Iterator[Served]:
    env, server, pipe = env or {}, Served(), subprocess.PIPE
    listen = [] if "PDP_LISTEN" in env else ["--listen=127.0.0.1:0"]
    has_gateway = "PDP_GATEWAY" in env or any(re.match(r"--gateway(=|$)", str(it)) for it in args)
    command = [binary, "serve", *listen, *args]
    with subprocess.Popen(command, cwd=cwd, env=env, stdout=pipe, stderr=pipe, text=True) as child:
        watchdog = threading.Timer(PATIENCE_SECONDS, child.kill)
        watchdog.start()
        try:
            for line in child.stderr or ():
                server.log += line
                if found := re.search(r"listening.*?(127\.0\.0\.1:\d+)", line):
                    server.address = found[1]
                if found := re.search(r"gateway port.*?(127\.0\.0\.1:\d+)", line):
                    server.gateway = found[1]
                if server.address and (server.gateway or not has_gateway):
                    break
            yield server
        finally:
            if server.address:
                # Unlike SIGTERM, this skips the shutdown delay.
                child.send_signal(signal.SIGINT)
            server.stdout, _ = child.communicate()
            server.exit = child.returncode
            watchdog.cancel()
