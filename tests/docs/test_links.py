"""Runs the link checker on small checkouts, to show what it accepts and what it catches."""

import subprocess
import sys
from pathlib import Path

import pytest

CHECKER = Path(__file__).with_name("links.py")
# In two parts, so that the checker does not take it for a page of the real manual.
PAGE = "docs/" + "page.md"
HEADINGS = """\
# Docker's token flow
## `--watch`, 401 or 403
## ArtifactPdpDown
## Limits
## Limits
```sh
# A comment
```
"""


def check(root: Path, files: dict[str, str]) -> tuple[int, str]:
    for name, text in {PAGE: HEADINGS, **files}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    subprocess.run(["git", "init", "--quiet"], cwd=root, check=True)
    subprocess.run(["git", "add", "."], cwd=root, check=True)
    result = subprocess.run([sys.executable, CHECKER], cwd=root, capture_output=True, text=True)
    assert result.stderr == ""
    return result.returncode, result.stdout


def test_live_links_pass(tmp_path: Path) -> None:
    anchors = ["dockers-token-flow", "--watch-401-or-403", "artifactpdpdown", "limits", "limits-1"]
    files = {
        "README.md": "".join(f"[a]({PAGE}#{anchor})\n" for anchor in anchors),
        "docs/" + "other.md": "# Top\n[a](#top) [b](../src) `[c](code.md)` [d](https://a.invalid)",
        "src/main.rs": f"// See {PAGE}#limits. Another project has https://a.invalid/{PAGE}#gone.",
    }
    assert check(tmp_path, files) == (0, "")


@pytest.mark.parametrize(
    ("name", "text", "target"),
    [
        ("README.md", "[a](gone.md)", "gone.md"),
        ("README.md", "![a](gone.png)", "gone.png"),
        ("README.md", "[a](#gone)", "README.md#gone"),
        ("README.md", f"[a]({PAGE}#gone)", f"{PAGE}#gone"),
        ("README.md", f"[a]({PAGE}#a-comment)", f"{PAGE}#a-comment"),
        ("README.md", f"[a]({PAGE}#limits-2)", f"{PAGE}#limits-2"),
        ("README.md", "[a][b]\n\n[b]: gone.md", "gone.md"),
        (".github/notes.md", f"[a]({PAGE})", f".github/{PAGE}"),
        ("src/main.rs", f'bail!("see {PAGE}#gone");', f"{PAGE}#gone"),
        ("src/lib.rs", f'include_str!("../{PAGE}#gone")', f"{PAGE}#gone"),
        ("chart/NOTES.txt", "Read docs/" + "gone.md.", "docs/" + "gone.md"),
    ],
)
def test_a_dead_link_fails_with_its_file_and_line(
    tmp_path: Path, name: str, text: str, target: str
) -> None:
    assert check(tmp_path, {name: f"\n\n{text}\n"}) == (1, f"{name}:3: dead link to {target}\n")
