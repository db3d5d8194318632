"""Sends a release's requests to a gateway that runs on the release's files."""

import base64
import http.client
import http.server
import json
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from calls import Client, masked
from releases import HERE, PATIENCE_SECONDS, load, serve

FLAGS = "--policy=policy.yaml --gateway=gateway.yaml --gateway-listen=127.0.0.1:0"


def encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class Issuer:
    """Signs tokens with a new RSA key."""

    def __init__(self, key: Path) -> None:
        self.key = key
        subprocess.run(["openssl", "genrsa", "-out", key, "2048"], check=True, capture_output=True)
        text = subprocess.check_output(["openssl", "rsa", "-in", key, "-noout", "-modulus"])
        modulus = encode(bytes.fromhex(text.decode().removeprefix("Modulus=")))
        self.key_set = {"keys": [{"kty": "RSA", "kid": "one", "n": modulus, "e": "AQAB"}]}

    def sign(self, claims: dict[str, Any]) -> str:
        parts = ({"alg": "RS256", "kid": "one"}, claims)
        text = ".".join(encode(json.dumps(part).encode()) for part in parts)
        command = ["openssl", "dgst", "-sha256", "-sign", str(self.key)]
        return f"{text}.{encode(subprocess.check_output(command, input=text.encode()))}"


@contextmanager
def mock(issuer: Issuer) -> Iterator[str]:
    """Serves the issuer's keys, and two tags of a Docker registry. Yields its address."""
    pages: dict[str, Any] = {}

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self) -> None:
            self.send_response(200 if self.path in pages else 404)
            self.send_header("Docker-Distribution-Api-Version", "registry/2.0")
            self.end_headers()

        def do_GET(self) -> None:
            self.do_HEAD()
            unknown = {"errors": [{"code": "MANIFEST_UNKNOWN"}]}
            self.wfile.write(json.dumps(pages.get(self.path, unknown)).encode())

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        address = f"127.0.0.1:{server.server_port}"
        discovery = {"issuer": f"http://{address}", "jwks_uri": f"http://{address}/keys"}
        pages |= {"/.well-known/openid-configuration": discovery, "/keys": issuer.key_set}
        pages |= {"/v2/app/manifests/old": {}, "/v2/app/manifests/latest": {}}
        threading.Thread(target=server.serve_forever).start()
        try:
            yield address
        finally:
            server.shutdown()


def credentials(script: dict[str, Any], issuer: Issuer) -> dict[str, dict[str, str]]:
    """The headers that each sender of a request adds."""
    tokens = {name: issuer.sign(claims) for name, claims in script["tokens"].items()}
    passwords = script["passwords"] | {f"basic:{name}": f"any:{it}" for name, it in tokens.items()}
    values = {name: f"Bearer {token}" for name, token in tokens.items()}
    for name, pair in passwords.items():
        values[name] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return {"nobody": {}} | {name: {"authorization": value} for name, value in values.items()}


def forward_auth(address: str, request: dict[str, Any]) -> dict[str, Any]:
    described = {"method": request["method"], "uri": request["path"], "host": request["host"]}
    headers = request["headers"] | {f"x-forwarded-{key}": it for key, it in described.items()}
    with closing(http.client.HTTPConnection(address, timeout=PATIENCE_SECONDS)) as connection:
        connection.request("GET", "/auth", headers=headers)
        response = connection.getresponse()
        return {"status": response.status, "challenge": response.getheader("www-authenticate")}


def ext_authz(envoy: Client, address: str, request: dict[str, Any]) -> dict[str, Any]:
    answer = envoy.call(address, "Check", {"attributes": {"request": {"http": request}}})
    if answer["status"]["code"] == 0:
        return {"status": 200, "challenge": None}
    denied = answer["denied_response"]
    headers = {it["header"]["key"].lower(): it["header"]["value"] for it in denied["headers"]}
    return {"status": denied["status"]["code"], "challenge": headers.get("www-authenticate")}


def describe(line: str, senders: dict[str, dict[str, str]], trace_id: str) -> dict[str, Any]:
    who, method, path, *extra = line.split()
    host = "registry.example"
    if path.startswith("//"):
        host, _, rest = path[2:].partition("/")
        path = f"/{rest}"
    headers = senders[who] | dict(header.split(":", 1) for header in extra)
    headers = {name.lower(): value for name, value in headers.items()}
    headers["traceparent"] = f"00-{trace_id}-{1:016x}-00"
    return {"method": method, "path": path, "host": host, "headers": headers}


def outcomes(binary: Path, release: Path, front: str) -> tuple[dict[str, Any], str]:
    """Each request's answer and log lines through one front, and the whole decision log."""
    envoy = Client(HERE / "ext_authz.proto", "envoy.service.auth.v3.Authorization")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        issuer = Issuer(folder / "issuer.key")
        shutil.copytree(release / "gateway", folder, dirs_exist_ok=True)
        (folder / "keys.json").write_text(json.dumps(issuer.key_set))
        with mock(issuer) as address:
            for file in folder.glob("*.yaml"):
                file.write_text(file.read_text().replace("MOCK", address))
            script = load(folder / "requests.yaml")
            senders = credentials(script, issuer)
            # The trace's ID tells which log lines belong to which request.
            ids = {line: f"{index:032x}" for index, line in enumerate(script["requests"], 1)}
            with serve(binary, [*FLAGS.split(), "--decision-log=log"], folder) as server:
                assert server.gateway, server.log
                seen = {}
                for line, trace_id in ids.items():
                    request = describe(line, senders, trace_id)
                    if front == "ext_authz":
                        seen[line] = ext_authz(envoy, server.gateway, request)
                    else:
                        seen[line] = forward_auth(server.gateway, request)
        log = (folder / "log").read_text()
    entries = [masked(json.loads(line)) for line in log.splitlines()]
    traces = [entry.pop("trace_id") for entry in entries]
    for line, trace_id in ids.items():
        seen[line]["log"] = [it for it, of in zip(entries, traces, strict=True) if of == trace_id]
    return seen, log
