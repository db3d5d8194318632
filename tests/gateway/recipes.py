"""Reads the blocks of docs/issuers.md, so that the tests run what the manual says."""

import re

from processes import PROJECT

# Mounts for a recipe, which has only `identities`.
MOUNTS = "mounts:\n  - {path: /maven/, kind: files}\n"

_HEADING_OR_BLOCK = re.compile(r"^#+ ([^\n]+)$|^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def _read():
    heading = None
    for found in _HEADING_OR_BLOCK.finditer((PROJECT / "docs/issuers.md").read_text()):
        if found[1]:
            heading = found[1]
        else:
            yield heading, found[2], found[3]


def blocks(heading, language):
    """Those between that heading and the next."""
    return [text for *place, text in _read() if place == [heading, language]]


def block(heading, language):
    (text,) = blocks(heading, language)
    return text


def gateway_blocks():
    """Each block that configures an issuer, with its heading."""
    return [(heading, text) for heading, _, text in _read() if "type: oidc" in text]


def changed(text, old, new):
    assert old in text, f"the manual no longer has {old!r}"
    return text.replace(old, new)


def beside_passwords(recipe):
    """A whole gateway file, in which an htpasswd file's users could clash with the issuer's."""
    passwords = "  - {type: htpasswd, file: users.htpasswd}\n"
    return changed(recipe, "identities:\n", f"identities:\n{passwords}") + MOUNTS
