"""Makes a release's folder from its binary and its checkout. It needs buf, helm and openssl.

The written inputs start as a copy of the latest release's: calls.yaml, commands.yaml,
variables.yaml, the values files in chart/, gateway/ and policies/. Add what is new in the release
to them, and run this again.
Never run it for a published release with another binary, which would hide a break.
"""

import argparse
import contextlib
import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

import calls
import chart_values
import gateway_requests
import help_pages
import revisions
import runs
import yaml
from releases import HERE, RELEASES, load, run

# Helm itself reads these two when the chart is a dependency, so they render nothing.
WITHOUT_EFFECT = {"global", "enabled"}


def record(release: Path, name: str, entries: dict[str, Any]) -> None:
    text = yaml.safe_dump(entries, default_flow_style=None, sort_keys=False, width=100)
    if all(isinstance(entry, str) for entry in entries.values()):
        text = yaml.safe_dump(entries)
    (release / "recorded").mkdir(exist_ok=True)
    (release / f"recorded/{name}.yaml").write_text(f"# Written by freeze.py.\n{text}")


def copy_folder(source: Path, target: Path) -> None:
    if target.exists():
        shutil.rmtree(target)
    shutil.copytree(source, target)


def freeze_policies(binary: Path, checkout: Path, release: Path) -> None:
    copy_folder(checkout / "examples/policy", release / "policies/example")
    for source, target in [("example", "example-bundle.yaml"), ("forms.yaml", "forms-bundle.yaml")]:
        bundle = run(binary, "bundle", release / "policies" / source)
        bundle.check_returncode()
        (release / "policies" / target).write_text(bundle.stdout)
    own = ["example", "example-bundle.yaml", "forms.yaml", "forms-bundle.yaml"]
    for pattern in ("edge-*", "*-types.yaml"):
        own += sorted(path.name for path in release.glob(f"policies/{pattern}"))
    valid = [f"policies/{name}" for name in own]
    invalid = [f"policies/{path.name}" for path in sorted(release.glob("policies/invalid*"))]
    for path in sorted(checkout.glob("tests/cases/*/*/policy")):
        is_refused = path.with_name("refusal.txt").exists()
        (invalid if is_refused else valid).append(str(path.relative_to(checkout)))
    at = {name: revisions.locate(release, checkout, name) for name in valid + invalid}
    record(release, "revisions", {name: revisions.validated(binary, at[name]) for name in valid})
    denied = {name: revisions.served(binary, at[name], "--on-invalid=deny") for name in invalid}
    record(release, "deny-revisions", denied)


def freeze_commands(binary: Path, release: Path) -> None:
    commands = help_pages.read_commands(binary)
    record(release, "help", commands)
    arguments = [facts for page in commands.values() for facts in page["arguments"].values()]
    names = [facts["variable"] for facts in arguments if "variable" in facts]
    missing = set(names) - set(load(release / "variables.yaml"))
    assert not missing, f"add {sorted(missing)} to variables.yaml"
    with tempfile.TemporaryDirectory() as temporary:
        folder, lines = Path(temporary), load(release / "commands.yaml")
        runs.prepare(release, folder)
        record(release, "commands", {line: runs.run_line(binary, folder, line) for line in lines})
        seen = {name: runs.run_variable(binary, release, folder, name) for name in names}
        record(release, "variables", seen)


def freeze_chart(chart: Path, release: Path) -> None:
    shutil.copy(chart / "values.yaml", release / "chart")
    files = sorted(path for path in release.glob("chart/*.yaml") if path.name != "values.yaml")
    schemas = chart_values.leaves(json.loads((chart / "values.schema.json").read_text()))
    effects: dict[str, dict[str, list[str]]] = {}
    for name in schemas:
        setters = [file.name for file in files if chart_values.is_set(load(file), name)]
        assert setters, f"set {name} in a values file"
        for file in setters:
            # Another value of the file may need this one.
            with contextlib.suppress(chart_values.RefusedError):
                if objects := chart_values.effect(chart, release, file, name):
                    effects.setdefault(name, {})[file] = objects
        assert name in effects or name in WITHOUT_EFFECT, f"no values file gives {name} an effect"
    record(release, "effects", effects)
    record(release, "choices", {name: it["enum"] for name, it in schemas.items() if "enum" in it})


def freeze_gateway(binary: Path, release: Path) -> None:
    outcomes, log = gateway_requests.outcomes(binary, release, "forward_auth")
    through_envoy, _ = gateway_requests.outcomes(binary, release, "ext_authz")
    assert outcomes == through_envoy, "the two fronts disagree, so one record cannot serve both"
    record(release, "gateway", outcomes)
    (release / "recorded/decisions.jsonl").write_text(log)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("version")
    args = parser.parse_args()
    binary, checkout, release = args.binary.resolve(), args.checkout.resolve(), HERE / args.version
    if run(binary, "--version").stdout.split()[-1:] != [args.version]:
        parser.error(f"{binary} is not version {args.version}")
    if not release.exists():
        shutil.copytree(RELEASES[-1], release)
        (release / "exceptions.yaml").write_text("{}\n")
    copy_folder(checkout / "proto", release / "proto")
    freeze_policies(binary, checkout, release)
    freeze_commands(binary, release)
    record(release, "calls", calls.answers(binary, release))
    freeze_gateway(binary, release)
    freeze_chart(checkout / "helm/artifact-pdp", release)


if __name__ == "__main__":
    main()
