"""Renders a chart, and finds the objects that a value changes."""

import copy
import functools
import json
import subprocess
from pathlib import Path
from typing import Any

import yaml
from releases import load

# The gateway needs one of these two, so each is compared with another value, not with its default.
OTHER_VALUES = {
    "gateway.inline": "mounts: [{path: /other/, kind: files}]",
    "gateway.existingConfigMap": "other",
}


class RefusedError(Exception):
    """Helm would not render the values."""


@functools.cache
def template(chart: Path, values: str, *flags: str) -> dict[str, Any]:
    command = ["helm", "template", "pdp", str(chart), *flags, "--values=-"]
    result = subprocess.run(command, input=values, capture_output=True, text=True)
    if result.returncode != 0:
        raise RefusedError(result.stderr)
    objects = list(filter(None, yaml.safe_load_all(result.stdout)))
    for it in objects:
        # A generated key differs in every render, and would look like the effect of any value.
        if it["kind"] == "Secret":
            it["data"] = sorted(it["data"])
    return {f"{it['kind']}/{it['metadata']['name']}": it for it in objects}


def effect(chart: Path, release: Path, file: str, name: str) -> list[str]:
    """The objects that differ when one value of a file goes back to the release's default."""
    values = load(release / "chart" / file)
    without = copy.deepcopy(values)
    *parents, last = name.split(".")
    parent = functools.reduce(lambda inner, key: inner[key], parents, without)
    del parent[last]
    if name in OTHER_VALUES:
        parent[last] = OTHER_VALUES[name]
    defaults = f"--values={release / 'chart/values.yaml'}"
    a, b = (template(chart, json.dumps(each), defaults) for each in (values, without))
    return sorted(key for key in a | b if a.get(key) != b.get(key))


def leaves(schema: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each value's schema, by its dotted name."""
    found: dict[str, Any] = {}
    for key, inner in schema["properties"].items():
        found |= (
            leaves(inner, f"{prefix}{key}.") if "properties" in inner else {prefix + key: inner}
        )
    return found


def is_set(values: Any, name: str) -> bool:
    key, _, rest = name.partition(".")
    return key in values and (not rest or is_set(values[key], rest))
