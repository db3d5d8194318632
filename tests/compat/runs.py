"""Runs a release's command lines, and notes what a calling program would rely on."""

import json
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from releases import load, run, serve

QUESTION = "--user dev --repository sandbox --action read"
# No variable accepts this, so a server that starts with it has not read the variable.
BAD_VALUE = "no/such/value"
MAKE_CERTIFICATE = """openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256
    -subj /CN=localhost -addext subjectAltName=DNS:localhost
    -addext basicConstraints=critical,CA:FALSE -keyout tls.key -out tls.crt"""


def prepare(release: Path, folder: Path) -> None:
    """Fills the folder to run in. The certificate is made here, since a stored one would expire."""
    shutil.copytree(release / "policies", folder, dirs_exist_ok=True)
    (folder / "tokens").write_text("a-token-for-this-test-only\n")
    subprocess.run(MAKE_CERTIFICATE.split(), cwd=folder, check=True, capture_output=True)


def keys(value: Any, path: str = "") -> set[str]:
    """The path of each leaf, with its type if it has one."""
    if isinstance(value, dict) and value:
        return {key for name, inner in value.items() for key in keys(inner, f"{path}.{name}")}
    if isinstance(value, list) and value:
        return {key for inner in value for key in keys(inner, f"{path}[]")}
    return {path if value in (None, [], {}) else f"{path}:{type(value).__name__}"}


def json_keys(text: str) -> list[str]:
    try:
        return sorted(keys(json.loads(text)))
    except json.JSONDecodeError:
        return []


def run_line(binary: Path, folder: Path, line: str) -> dict[str, Any]:
    if "SERVER" in line:
        with serve(binary, ["--policy=forms.yaml"], folder) as server:
            assert server.address, server.log
            return run_line(binary, folder, line.replace("SERVER", server.address))
    result = run(binary, *shlex.split(line), cwd=folder)
    found = json_keys(result.stdout) if "--format json" in line else []
    return {"exit": result.returncode} | ({"keys": found} if found else {})


def run_variable(binary: Path, release: Path, folder: Path, name: str) -> dict[str, Any]:
    case = load(release / "variables.yaml")[name]
    flags = shlex.split(case.get("flags", "--policy example"))
    with serve(binary, flags, folder, {name: BAD_VALUE}) as refused:
        assert not refused.address, f"{name} is not read"
    with serve(binary, flags, folder, {name: case["value"]}) as server:
        assert server.address, server.log
        ask = f"check --server {server.address} {QUESTION}"
        seen = {"caller": run_line(binary, folder, f"{ask} {case.get('caller', '')}")["exit"]}
        if "stranger" in case:
            seen["stranger"] = run_line(binary, folder, f"{ask} {case['stranger']}")["exit"]
    seen |= {"exit": server.exit, "exit_on_bad_value": refused.exit}
    for stream, text in {"stdout": server.stdout, "log": server.log.splitlines()[-1]}.items():
        if found := json_keys(text):
            seen[f"{stream}_keys"] = found
    return seen


def breaks(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for fact, value in old.items():
        if isinstance(value, list):
            for key in value:
                # A leaf that was null or empty may have been filled.
                if not any(re.match(re.escape(key) + r"($|[.:\[])", k) for k in new.get(fact, ())):
                    yield f"{fact} has lost {key}"
        elif new[fact] != value:
            yield f"{fact} was {value}, and is {new[fact]}"
