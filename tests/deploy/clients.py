"""Runs the example clients' own programs, which `.ci/run` has built."""

import os
import subprocess
import sys

from processes import PROJECT

CLIENTS = {
    "go": ["./registry"],
    "java": ["java", "-cp", "target/classes:target/dependency/*", "example.Main"],
    "node": ["node", "dist/main.js"],
    "python": [sys.executable, "main.py"],
}

EXPECTED = """\
read: true
write: false
no-such-action: false
write as a releaser: true
* read
maven-snapshots write
sandbox read,write,delete
docker-local base,catalog
docker-local pull
docker-local push
"""


def run(language, port, host="127.0.0.1", env=None):
    return subprocess.run(
        [*CLIENTS[language], f"{host}:{port}"],
        cwd=PROJECT / "examples/clients" / language,
        env={"PATH": os.environ["PATH"], **(env or {})},
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
    )


def assert_refused(result):
    answers = [line.split(": ")[1] for line in result.stdout.splitlines()]
    assert answers == ["false"] * 4, result.stderr
    assert result.returncode != 0
