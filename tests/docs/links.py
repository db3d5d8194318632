"""Checks the links to files and headings in a checkout, without using the network.

lychee checks each tracked Markdown file. Other tracked files, such as the source and the chart,
name pages of the manual by their path from the root. Those paths are checked in the same way.

Run it in the checkout. It prints each dead link, and exits 1 if there are any.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# The lookbehind leaves out the end of a longer path or a URL, but allows a leading "../".
REFERENCE = re.compile(r"(?<![\w./-])(?:\.\.?/)*(docs/[\w./-]+\.md\b(?:#[\w-]+)?)")


def tracked_files() -> list[Path]:
    names = subprocess.check_output(["git", "ls-files", "-z"], text=True).split("\0")
    return [path for path in map(Path, names) if path.is_file()]


def references_as_markdown(source: Path) -> str:
    """A link for each reference to the manual, on the line that has the reference."""
    lines = source.read_text(encoding="utf-8", errors="replace").split("\n")
    links = (" ".join(f"[page](/{page})" for page in REFERENCE.findall(line)) for line in lines)
    return "\n".join(links).rstrip()


def dead_links(files: list[Path], scratch: Path) -> list[str]:
    sources: dict[str, Path] = {}
    for index, path in enumerate(files):
        if path.suffix == ".md":
            sources[str(path.absolute())] = path
        elif markdown := references_as_markdown(path):
            copy = scratch / f"{index}.md"
            copy.write_text(markdown, encoding="utf-8")
            sources[str(copy)] = path

    root = Path.cwd()
    command = ["lychee", "--offline", "--include-fragments", "--no-progress", "--format=json"]
    command += [f"--root-dir={root}", "--", *sources]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    failures = json.loads(result.stdout)["error_map"] if result.stdout else {}
    if result.returncode != 0 and not failures:
        sys.exit(f"lychee failed: {result.stderr}")
    return sorted(
        f"{sources[name]}:{link['span']['line']}: dead link to "
        + link["url"].removeprefix(f"{root.as_uri()}/")
        for name, links in failures.items()
        for link in links
    )


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        dead = dead_links(tracked_files(), Path(scratch))
    for line in dead:
        print(line)
    return 1 if dead else 0


if __name__ == "__main__":
    sys.exit(main())
