"""The smallest artifact of each kind that holds some content."""

import base64
import gzip
import hashlib
import io
import json
import tarfile
import zipfile
from dataclasses import dataclass

MANIFEST_TYPE = "application/vnd.docker.distribution.manifest.v2+json"


def digest(blob):
    return f"sha256:{hashlib.sha256(blob).hexdigest()}"


@dataclass(frozen=True)
class Image:
    layer: bytes
    config: bytes
    manifest: bytes


def image(content):
    def descriptor(kind, blob):
        media_type = f"application/vnd.docker.{kind}"
        return {"mediaType": media_type, "size": len(blob), "digest": digest(blob)}

    # Stored, not compressed, so that the content can be found in a reply.
    layer = gzip.compress(content, compresslevel=0, mtime=0)
    rootfs = {"type": "layers", "diff_ids": [digest(content)]}
    config = json.dumps({"architecture": "amd64", "os": "linux", "rootfs": rootfs}).encode()
    manifest = {
        "schemaVersion": 2,
        "mediaType": MANIFEST_TYPE,
        "config": descriptor("container.image.v1+json", config),
        "layers": [descriptor("image.rootfs.diff.tar.gzip", layer)],
    }
    return Image(layer, config, json.dumps(manifest).encode())


def wheel(name, content, version="1.0"):
    """Returns the file's name and bytes."""
    info = f"{name}-{version}.dist-info"
    files = {
        f"{name}/content": content,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{path},,\n" for path in [*files, f"{info}/RECORD"])
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, data in files.items():
            archive.writestr(zipfile.ZipInfo(path), data)
    return f"{name}-{version}-py3-none-any.whl", packed.getvalue()


def npm_document(name, content, version="1.0.0"):
    """The body of `npm publish`. The content is both the description and a file."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        entry = tarfile.TarInfo("package/content")
        entry.size = len(content)
        archive.addfile(entry, io.BytesIO(content))
    tarball = gzip.compress(packed.getvalue(), compresslevel=0, mtime=0)
    file = f"{name}-{version}.tgz"
    dist = {
        "shasum": hashlib.sha1(tarball).hexdigest(),
        "tarball": f"http://127.0.0.1/npm/{name}/-/{file}",
    }
    release = {"name": name, "version": version, "description": content.decode(), "dist": dist}
    document = {
        "name": name,
        "dist-tags": {"latest": version},
        "versions": {version: release},
        "_attachments": {file: {"data": base64.b64encode(tarball).decode()}},
    }
    return json.dumps(document).encode()
