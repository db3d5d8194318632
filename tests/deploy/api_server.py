"""A stand-in API server, so that Helm's `lookup` has something to find."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import yaml
from chart import Release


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


def path_of(installed):
    api, metadata = installed["apiVersion"], installed["metadata"]
    root = f"/apis/{api}" if "/" in api else f"/api/{api}"
    kinds = f"{installed['kind'].lower()}s"
    return f"{root}/namespaces/{metadata['namespace']}/{kinds}/{metadata['name']}"


@contextmanager
def cluster(folder):
    """Yields a function that renders an upgrade to some values, over some installed objects."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), ApiServer)
    threading.Thread(target=server.serve_forever).start()
    config = {
        "clusters": [
            {"name": "a", "cluster": {"server": f"http://127.0.0.1:{server.server_port}"}}
        ],
        "contexts": [{"name": "a", "context": {"cluster": "a"}}],
        "current-context": "a",
    }
    (folder / "config").write_text(yaml.safe_dump(config))
    flags = ["--dry-run=server", "--is-upgrade", "--disable-openapi-validation"]
    flags.append(f"--kubeconfig={folder / 'config'}")

    def upgrade(values, installed):
        server.pages = discovery(Release(values).objects)
        server.pages |= {path_of(each): each for each in installed}
        return Release(values, flags=flags)

    try:
        yield upgrade
    finally:
        server.shutdown()
        server.server_close()
