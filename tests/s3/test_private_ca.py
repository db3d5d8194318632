"""A bucket whose certificate is from a private CA."""

import ssl
import subprocess

import pytest
from harness import BAN, SMALL, Bucket, Relay, Service
from processes import eventually


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")

    def issue(name, *flags):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
        command = ["openssl", "req", "-x509", "-subj", f"/CN={name}", *key, *files, *flags]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return (folder / f"{name}.pem").read_bytes()

    own, other = issue("ca"), issue("other")
    leaf = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    issue("server", "-CA", "ca.pem", "-CAkey", "ca.key", *leaf)
    for name, content in {
        "both.pem": b"# Two CAs\n" + other + own,
        "windows.pem": b"\xef\xbb\xbf" + own.replace(b"\n", b"\r\n"),
        "empty.pem": b"",
        "cut.pem": own + other[:100],
        "junk.pem": b"-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n",
    }.items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def private(bucket, moto, pki):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(pki / "server.pem", pki / "server.key")
    bucket.put(SMALL)
    relay = Relay(moto, tls)
    yield Bucket(bucket.client, bucket.name, relay)
    relay.shutdown()
    relay.server_close()


@pytest.fixture(params=["policy", "config"])
def source(request, private, tmp_path):
    if request.param == "policy":
        return [private.url()]
    (tmp_path / "c.yml").write_text(
        f"meta:\n  policy:\n    type: artipie\n    storage:\n      type: s3\n"
        f"      bucket: {private.name}\n      endpoint: {private.relay.url}\n"
        "      credentials: {type: basic, accessKeyId: own, secretAccessKey: own}\n"
    )
    return ["--config", tmp_path / "c.yml"]


@pytest.mark.parametrize(
    ("bundle", "system", "cause"),
    [
        ("ca.pem", "other.pem", None),
        ("both.pem", "other.pem", None),
        ("windows.pem", "other.pem", None),
        ("", "ca.pem", None),
        ("", "other.pem", "not from a trusted CA; set AWS_CA_BUNDLE"),
        ("other.pem", "ca.pem", "not from a trusted CA; set AWS_CA_BUNDLE"),
        ("missing.pem", "ca.pem", "missing.pem`, which cannot be read"),
        (".", "ca.pem", "which cannot be read"),
        ("empty.pem", "ca.pem", "empty.pem`, which does not hold whole certificates"),
        ("cut.pem", "ca.pem", "does not hold whole certificates"),
        ("junk.pem", "ca.pem", "does not hold whole certificates"),
        ("ca.key", "ca.pem", "does not hold whole certificates"),
    ],
)
def test_the_bundle_replaces_the_systems_cas(private, pki, source, bundle, system, cause):
    env = {"AWS_CA_BUNDLE": bundle and str(pki / bundle), "SSL_CERT_FILE": str(pki / system)}
    result = private.pdp("validate", *source, env=env)
    assert result.returncode == (2 if cause else 0), result.stderr
    assert cause is None or cause in result.stderr
    assert bool(private.relay.requests) == (cause is None)


def test_a_server_follows_the_bucket(private, pki, tmp_path):
    private.env["AWS_CA_BUNDLE"] = str(pki / "ca.pem")
    with Service(private, ["--policy", private.url()], tmp_path) as server:
        assert server.allows("kim")
        private.put({"users/kim.yaml": BAN})
        eventually("the ban applies", lambda: not server.allows("kim"))
