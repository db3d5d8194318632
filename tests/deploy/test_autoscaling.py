"""Has Helm render an upgrade against a stand-in API server, which holds one Deployment."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml
from chart import Release

AUTOSCALED = {"autoscaling": {"enabled": True}}
DEPLOYMENT = "/apis/apps/v1/namespaces/registry/deployments/pdp-artifact-pdp"


def discovery(objects):
    """What an API server that knows these objects' kinds says about itself, by path."""
    pages = {"/version": {"major": "1", "minor": "37", "gitVersion": "v1.37.0"}}
    pages |= {"/api": {"versions": ["v1"]}, "/apis": {"groups": []}}
    for api, kind in {(each["apiVersion"], each["kind"]) for each in objects}:
        group, _, version = api.rpartition("/")
        page = pages.setdefault(f"/apis/{api}" if group else "/api/v1", {"resources": []})
        page["groupVersion"] = api
        page["resources"].append({"name": f"{kind.lower()}s", "kind": kind, "namespaced": True})
        if group:
            versions = [{"groupVersion": api, "version": version}]
            pages["/apis"]["groups"].append({"name": group, "versions": versions})
    return pages


class ApiServer(BaseHTTPRequestHandler):
    def do_GET(self):
        page = self.server.pages.get(self.path.partition("?")[0])
        self.send_response(200 if page else 404)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(page).encode() if page else b"")


@pytest.fixture
def upgrade(tmp_path, monkeypatch):
    """Returns the Deployment's new spec. `running` is None if there is no Deployment yet."""
    monkeypatch.setenv("KUBECACHEDIR", str(tmp_path))
    server = ThreadingHTTPServer(("127.0.0.1", 0), ApiServer)
    threading.Thread(target=server.serve_forever).start()
    config = {
        "clusters": [
            {"name": "a", "cluster": {"server": f"http://127.0.0.1:{server.server_port}"}}
        ],
        "contexts": [{"name": "a", "context": {"cluster": "a"}}],
        "current-context": "a",
    }
    (tmp_path / "config").write_text(yaml.safe_dump(config))
    flags = ["--dry-run=server", "--is-upgrade", "--disable-openapi-validation"]
    flags.append(f"--kubeconfig={tmp_path / 'config'}")

    def upgrade(values, running):
        server.pages = discovery(Release(AUTOSCALED).objects)
        if running is not None:
            server.pages[DEPLOYMENT] = Release({"replicaCount": running}).one("Deployment")
        return Release(values, flags=flags).one("Deployment")["spec"]

    yield upgrade
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize("running", [2, 5])
def test_autoscaling_keeps_the_pods_that_are_running(upgrade, running):
    assert upgrade(AUTOSCALED, running)["replicas"] == running


@pytest.mark.parametrize("running", [None, 0])
def test_with_no_pods_the_count_is_left_to_kubernetes(upgrade, running):
    assert "replicas" not in upgrade(AUTOSCALED, running)


def test_without_autoscaling_the_count_is_the_value(upgrade):
    assert upgrade({"replicaCount": 3}, running=5)["replicas"] == 3
