import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from chart import Release
from kubelet import Pod
from processes import BINARY, PROJECT, eventually

HOST = "pdp-artifact-pdp.registry.svc"
HOSTS = [HOST, "pdp-artifact-pdp-headless.registry.svc"]
NEW_USER = "users:\n  007: {permissions: {adapter_basic_permissions: {*: [read]}}}\n"


@pytest.fixture
def secrets(tmp_path):
    key, certificate = tmp_path / "tls.key", tmp_path / "tls.crt"
    command = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=pdp"
    names = f"-addext subjectAltName=DNS:{HOST} -addext basicConstraints=critical,CA:FALSE"
    subprocess.run([*f"{command} {names}".split(), "-keyout", key, "-out", certificate], check=True)
    pem = certificate.read_text()
    tls = {"tls.crt": pem, "tls.key": key.read_text(), "ca.crt": pem}
    return {"tls": tls, "tokens": {"tokens": "a-token\n"}}


def may_read(pod, user):
    question = ["--user", user, "--repository", "lib", "--action", "read"]
    command = [BINARY, "check", "--server", f"127.0.0.1:{pod.port('grpc')}", *question]
    return {0: True, 1: False}[subprocess.run(command, check=False).returncode]


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ({}, "current"),
        ({"tls": {"existingSecret": "tls"}}, "SERVING"),
        (
            {
                "tls": {"existingSecret": "tls", "clientCASecret": "tls"},
                "tokens": {"existingSecret": "tokens"},
                "test": {"tlsSecret": "tls"},
            },
            "current",
        ),
    ],
    ids=["plaintext", "tls", "mutual tls and tokens"],
)
def test_the_pod_passes_its_probes_and_the_test_hook(deploy, secrets, tmp_path, values, verdict):
    pod = deploy(values, secrets)
    hook = Pod(tmp_path / "hook", pod.release.one("Pod")["spec"], secrets, HOSTS)
    assert hook.start().wait() != 0
    pod.start_and_wait()
    assert pod.passes("readiness")
    assert pod.passes("liveness")
    user = re.search(r"Uid:\s+(\d+)", Path(f"/proc/{pod.process.pid}/status").read_text())[1]
    assert int(user) == (os.geteuid() or 65532)

    plaintext = ["grpc-health-probe", f"-addr=127.0.0.1:{pod.port('grpc')}"]
    assert (subprocess.run(plaintext, check=False).returncode == 0) == ("tls" not in values)
    output, _ = hook.start(stdout=subprocess.PIPE, text=True).communicate()
    assert hook.process.returncode == 0
    assert output.startswith(verdict)
    pod.stop()


def test_a_draining_pod_is_alive_but_not_ready(deploy):
    pod = deploy({"shutdown": {"delaySeconds": 600, "timeoutSeconds": 601}})
    pod.start_and_wait()
    pod.process.terminate()
    eventually("it is not ready", lambda: not pod.passes("readiness"))
    assert pod.passes("liveness")


def test_an_upgrade_that_adds_a_user_changes_the_answer_with_no_restart(deploy):
    pod = deploy({})
    pod.start_and_wait()
    assert not may_read(pod, "007")

    upgraded = Release({**pod.values, "policy": {"inline": NEW_USER}})
    assert upgraded.one("Deployment") == pod.release.one("Deployment")
    pod.sync(upgraded.config_maps)
    eventually("the new user is allowed", lambda: may_read(pod, "007"))
    assert pod.process.poll() is None


@pytest.mark.parametrize("source", ["existingConfigMap", "existingSecret"])
def test_an_existing_object_is_served(deploy, source):
    pod = deploy({"policy": {source: "mine", "path": "b.yml"}}, {"mine": {"b.yml": NEW_USER}})
    pod.start_and_wait()
    assert may_read(pod, "007")


def test_a_folder_on_a_volume_is_served(deploy):
    pod = deploy({"policy": {"existingVolume": {"persistentVolumeClaim": {"claimName": "a"}}}})
    shutil.copytree(PROJECT / "examples/policy", pod.mount("policy"))
    pod.start_and_wait()
    assert may_read(pod, "dev")
