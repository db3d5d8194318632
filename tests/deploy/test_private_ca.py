"""The manual's recipe for a private CA, against one HTTPS server that plays each remote party."""

import json
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml
from chart import Release, variables
from processes import eventually

VOLUMES = [{"name": "ca", "configMap": {"name": "ca"}}]
MOUNTS = [{"name": "ca", "mountPath": "/etc/private-ca", "readOnly": True}]
CA_FILE = "/etc/private-ca/ca.crt"
DISCOVERY = "/.well-known/openid-configuration"


class Remote(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        url = self.server.url
        pages = {
            "/access/policy.yaml": {"users": {"kim": {}}},
            DISCOVERY: {"issuer": url, "jwks_uri": f"{url}/keys"},
            "/keys": {"keys": []},
        }
        body = json.dumps(pages[self.path]).encode() if self.path in pages else b""
        self.server.asked[self.path] = self.headers["Authorization"]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("ETag", '"1"')
        self.send_header("Last-Modified", self.date_time_string(0))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    do_HEAD = do_POST = do_GET


@pytest.fixture
def remote(tmp_path):
    make = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    for flags in (
        "-subj /CN=ca -keyout ca.key -out ca.crt",
        "-subj /CN=remote -keyout tls.key -out tls.crt -CA ca.crt -CAkey ca.key"
        " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE",
    ):
        subprocess.run(f"{make} {flags}".split(), cwd=tmp_path, check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "tls.crt", tmp_path / "tls.key")
    with ThreadingHTTPServer(("127.0.0.1", 0), Remote) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        server.url, server.asked = f"https://127.0.0.1:{server.server_port}", {}
        server.stored = {"ca": {"ca.crt": (tmp_path / "ca.crt").read_text()}}
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def test_a_bucket(deploy, remote):
    s3 = {"bucket": "access", "prefix": "policy.yaml", "region": "a", "endpoint": remote.url}
    env = variables(AWS_CA_BUNDLE=CA_FILE, AWS_ACCESS_KEY_ID="a", AWS_SECRET_ACCESS_KEY="b")
    values = {"extraVolumes": VOLUMES, "extraVolumeMounts": MOUNTS, "extraEnv": env}
    pod = deploy(values | {"policy": {"s3": s3}}, remote.stored)
    pod.start_and_wait()
    assert pod.metrics()["artifact_pdp_policy_users"] == "1"


def test_an_issuer_that_wants_a_token(deploy, remote):
    identity = {"type": "oidc", "issuer": remote.url, "audience": "a", "user_claim": "sub"}
    identity |= {"ca_file": CA_FILE, "bearer_token_file": "/var/run/issuer/token"}
    file = yaml.safe_dump({"identities": [identity], "mounts": [{"path": "/", "kind": "files"}]})
    values = {
        "gateway": {"enabled": True, "inline": file},
        "extraVolumes": [*VOLUMES, {"name": "issuer", "secret": {"secretName": "issuer"}}],
        "extraVolumeMounts": [*MOUNTS, {"name": "issuer", "mountPath": "/var/run/issuer"}],
    }
    deploy(values, remote.stored | {"issuer": {"token": "a-token"}}).start_and_wait()
    eventually("the keys are fetched", lambda: "/keys" in remote.asked)
    assert remote.asked[DISCOVERY] == "Bearer a-token"


def test_a_collector(deploy, remote):
    env = variables(
        OTEL_EXPORTER_OTLP_ENDPOINT=remote.url,
        OTEL_EXPORTER_OTLP_PROTOCOL="http/protobuf",
        OTEL_EXPORTER_OTLP_CERTIFICATE=CA_FILE,
    )
    values = {"extraVolumes": VOLUMES, "extraVolumeMounts": MOUNTS, "extraEnv": env}
    pod = deploy(values, remote.stored)
    pod.start_and_wait()
    pod.sync({"pdp-artifact-pdp": {"policy.yaml": "users: {kim: {}}\n"}})
    eventually("it reloads", lambda: pod.metrics()["artifact_pdp_policy_users"] == "1")
    pod.stop()
    assert "/v1/traces" in remote.asked


def test_git_gets_its_own_mounts_and_not_the_servers():
    git = {"repo": "a", "extraVolumeMounts": MOUNTS}
    private = {"name": "issuer", "mountPath": "/var/run/issuer"}
    volumes = [*VOLUMES, {"name": "issuer", "secret": {"secretName": "issuer"}}]
    values = {"policy": {"gitSync": git}, "extraVolumes": volumes, "extraVolumeMounts": [private]}
    pod = Release(values).pod
    for container in (pod["initContainers"][0], pod["containers"][1]):
        assert MOUNTS[0] in container["volumeMounts"]
        assert private not in container["volumeMounts"]
