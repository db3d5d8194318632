"""Runs `artifact-pdp probe` against a loopback port."""

import json
from dataclasses import dataclass

from processes import BINARY, run
from shipped import INTEGRATIONS

SHIPPED = INTEGRATIONS / "gateway/gateway.yaml"
SOUND, UNSAFE, UNKNOWN = 0, 1, 2


@dataclass(frozen=True)
class Verdict:
    status: int
    mounts: list

    def paths(self, result):
        return [mount["path"] for mount in self.mounts if mount["result"] == result]

    def advice(self):
        findings = [each for mount in self.mounts for each in mount["findings"]]
        return "\n".join(f"{each['problem']}: {each['remedy']}" for each in findings)


def probe(folder, port, *flags, gateway=SHIPPED, scheme="http"):
    command = [BINARY, "probe", "--format=json", "--gateway", gateway, *flags]
    process = run([*command, f"{scheme}://127.0.0.1:{port}"], folder)
    assert process.stdout.startswith("{"), process.stdout
    return Verdict(process.returncode, json.loads(process.stdout)["mounts"])


def one_mount(folder, **keys):
    """Writes a gateway file that has only the Docker registry, as the manifests do."""
    mount = {"path": "/v2/", "kind": "oci", "repository": "docker-local"} | keys
    file = folder / "probed.yaml"
    file.write_text(json.dumps({"identities": [], "mounts": [mount]}))
    return file
