"""A gateway for tests, and a proxy's question to it."""

import base64
import http.client
import subprocess
from contextlib import closing

FILE = """\
identities:
  - {type: htpasswd, file: users.htpasswd, auth_type: artipie}
mounts:
  - {path: /maven/, kind: files}
"""
GATEWAY = {"enabled": True, "inline": FILE, "existingSecret": "users"}
TARGET = "/maven/maven-releases/a.jar"


def users(password):
    entry = subprocess.check_output(["htpasswd", "-nbB", "dev", password], text=True)
    return {"users": {"users.htpasswd": entry}}


def status(pod, password, method="GET", target=TARGET):
    headers = {
        "Authorization": "Basic " + base64.b64encode(f"dev:{password}".encode()).decode(),
        "X-Forwarded-Method": method,
        "X-Forwarded-Uri": target,
    }
    with closing(http.client.HTTPConnection(pod.address, pod.port("gateway"), timeout=30)) as proxy:
        proxy.request("GET", "/auth", headers=headers)
        return proxy.getresponse().status
