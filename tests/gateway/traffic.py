"""Well-formed requests to each registry, for tests that need no client."""

from artifacts import MANIFEST_TYPE, digest, image, npm_document, wheel
from wire import Request, send

JSON = (("Content-Type", "application/json"),)
FORM = (("Content-Type", "application/x-www-form-urlencoded"),)
MULTIPART = (("Content-Type", "multipart/form-data; boundary=part"),)
MANIFEST = (("Content-Type", MANIFEST_TYPE), ("Accept", MANIFEST_TYPE))


def multipart(fields):
    """A value is text, or a file's name and bytes."""
    body = b""
    for name, value in fields.items():
        file, data = (None, value.encode()) if isinstance(value, str) else value
        disposition = f'form-data; name="{name}"' + (f'; filename="{file}"' if file else "")
        body += f"--part\r\nContent-Disposition: {disposition}\r\n\r\n".encode() + data + b"\r\n"
    return body + b"--part--\r\n"


def npm_publish(name, content, version="1.0.0"):
    return Request("PUT", f"/npm/{name}", JSON, npm_document(name, content, version))


def pypi_upload(name, content, version="1.0"):
    fields = {":action": "file_upload", "content": wheel(name, content, version)}
    return Request("POST", "/pypi/", MULTIPART, multipart(fields))


def pypi_removal(name, version="1.0"):
    fields = {":action": "remove_pkg", "name": name, "version": version}
    return Request("POST", "/pypi/", MULTIPART, multipart(fields))


def succeed(port, user, request):
    reply = send(port, user, request)
    assert 200 <= reply.status < 300, (request.method, request.target, reply.status, reply.body)
    return reply


def push(port, user, name, tag, content):
    parts = image(content)
    for blob in parts.layer, parts.config:
        upload = succeed(port, user, Request("POST", f"/v2/{name}/blobs/uploads/"))
        target = f"{upload.headers['Location']}&digest={digest(blob)}"
        succeed(port, user, Request("PUT", target, body=blob))
    succeed(port, user, Request("PUT", f"/v2/{name}/manifests/{tag}", MANIFEST, parts.manifest))
