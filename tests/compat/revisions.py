"""Asks a binary for a policy's revision."""

import json
from pathlib import Path

from releases import run, serve


def locate(release: Path, project: Path, name: str) -> Path:
    """The shared cases are read in place."""
    return (project if name.startswith("tests/cases/") else release) / name


def validated(binary: Path, policy: Path) -> str:
    result = run(binary, "validate", policy, "--format=json")
    assert result.returncode == 0, result.stdout + result.stderr
    return str(json.loads(result.stdout)["revision"])


def served(binary: Path, policy: Path, *flags: str) -> str:
    with serve(binary, ["--policy", policy, *flags]) as server:
        assert server.address, server.log
        result = run(binary, "status", "--server", server.address, "--format=json")
    assert result.returncode == 0, result.stdout + result.stderr
    return str(json.loads(result.stdout)["revision"])
