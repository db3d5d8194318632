"""Every crate that goes into the binary, on any platform, has a permissive licence."""

import json
import subprocess

import pytest
from license_expression import AND, OR, Licensing
from releases import PROJECT

ALLOWED = {
    "Apache-2.0",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "CDLA-Permissive-2.0",
    "ISC",
    "MIT",
    "Unicode-3.0",
    "Zlib",
}


def is_allowed(expression):
    def holds(node):
        if isinstance(node, AND | OR):
            return (all if isinstance(node, AND) else any)(map(holds, node.args))
        return str(node) in ALLOWED

    # Older crates write OR as a slash.
    return bool(expression) and holds(Licensing().parse(expression.replace("/", " OR ")))


def dependencies():
    command = ["cargo", "metadata", "--locked", "--all-features", "--format-version=1"]
    metadata = json.loads(subprocess.check_output(command, cwd=PROJECT))
    edges = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    found, pending = set(), list(metadata["workspace_members"])
    while pending:
        for edge in edges[pending.pop()]:
            if edge["pkg"] not in found and any(it["kind"] != "dev" for it in edge["dep_kinds"]):
                found.add(edge["pkg"])
                pending.append(edge["pkg"])
    return [package for package in metadata["packages"] if package["id"] in found]


def test_every_dependency_has_an_allowed_licence():
    licences = {f"{it['name']} {it['version']}": it["license"] for it in dependencies()}
    assert licences
    assert {crate: terms for crate, terms in licences.items() if not is_allowed(terms)} == {}


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("MIT OR GPL-3.0-only", True),
        ("Unlicense/MIT", True),
        ("(MIT OR Apache-2.0) AND Unicode-3.0", True),
        ("MIT AND GPL-3.0-only", False),
        ("Apache-2.0 WITH Commons-Clause", False),
        ("MPL-2.0", False),
        (None, False),
    ],
)
def test_an_expression_is_judged_as_a_whole(expression, expected):
    assert is_allowed(expression) == expected
