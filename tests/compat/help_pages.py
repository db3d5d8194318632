"""Reads the commands and their arguments from `--help`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from releases import run

# An argument's first line, and the deeper lines that describe it.
ENTRY = re.compile(r"^ {2,6}([-<\[]\S*(?: \S+)*)(.*(?:\n(?: {7,}.*)?$)*)", re.MULTILINE)


def read_commands(binary: Path, command: str = "artifact-pdp") -> dict[str, Any]:
    result = run(binary, *command.split()[1:], "--help")
    assert result.returncode == 0, result.stderr
    commands = {command: read_page(result.stdout)}
    for section in re.findall(r"^Commands:\n((?:.+\n)+)", result.stdout, re.MULTILINE):
        for name in re.findall(r"^  (\S+)", section, re.MULTILINE):
            if name != "help":
                commands |= read_commands(binary, f"{command} {name}")
    return commands


def read_page(page: str) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    # Callers see a positional argument's place, and not its name.
    places: dict[str, str] = {}
    for head, text in ENTRY.findall(page):
        facts = read_description(text)
        if head.endswith("..."):
            facts["repeats"] = True
        if head.startswith("-"):
            for flag in re.findall(r"(?:^| )(--?[\w-]+)", head):
                arguments[flag] = {"takes_value": "<" in head, **facts}
        else:
            place = places[head.strip("<>[].")] = f"positional {len(places) + 1}"
            arguments[place] = facts
    return {"arguments": arguments, "required": read_usage(page, places)}


def read_description(text: str) -> dict[str, Any]:
    line, facts = " ".join(text.split()), dict[str, Any]()
    if found := re.search(r"\[env: (\w+)", line):
        facts["variable"] = found[1]
    # A default with spaces is prose, which may be reworded.
    if found := re.search(r"\[default: (\S+)\]", line):
        facts["default"] = found[1]
    if found := re.search(r"\[possible values: (.*?)\]", line):
        facts["values"] = found[1].split(", ")
    elif "Possible values:" in text:
        facts["values"] = re.findall(r"^ +- ([^\s:]+)", text, re.MULTILINE)
    return facts


def read_usage(page: str, places: dict[str, str]) -> list[list[str]]:
    """A caller must give one argument from each list."""
    [usage] = re.findall(r"^Usage: (.*)", page, re.MULTILINE)
    words = re.sub(r"(--[\w-]+)[ =]<[^<>]*>", r"\1", usage).split()
    return [
        [places.get(name, name) for name in word.strip("<>.").split("|")]
        for word in words
        if word.startswith(("<", "-"))
    ]


def breaks(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for name, facts in old["arguments"].items():
        now = new["arguments"].get(name)
        if now is None:
            yield f"{name} is gone"
            continue
        for fact, value in facts.items():
            if fact != "values" and now.get(fact) != value:
                yield f"{name}: {fact} was {value}, and is {now.get(fact)}"
        if lost := set(facts.get("values", ())) - set(now.get("values", ())):
            yield f"{name} no longer lists {sorted(lost)}"
    for choices in new["required"]:
        if not any(set(before) <= set(choices) for before in old["required"]):
            yield f"{' or '.join(choices)} has become required"
