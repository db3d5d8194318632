"""Runs the proxies and registries from the files under integrations/, on other ports."""

import os
import re
import shutil
from dataclasses import dataclass, field

from processes import PARTS, PROJECT, Server, free_port
from wire import Request, send

INTEGRATIONS = PROJECT / "integrations"
PROXIES = ["envoy", "nginx", "caddy", "traefik"]
# What a client gets when the gateway does not answer. Traefik has no setting for it.
NO_ANSWER = dict.fromkeys(PROXIES, 503) | {"traefik": 500}


@dataclass(frozen=True)
class Ports:
    gateway: int = field(default_factory=free_port)
    distribution: int = field(default_factory=free_port)
    verdaccio: int = field(default_factory=free_port)
    pypiserver: int = field(default_factory=free_port)
    webdav: int = field(default_factory=free_port)


def copy(file, folder, ports, proxy_port=None):
    """For a program without variables. Only the ports of loopback addresses change."""
    moved = {
        "8080": proxy_port,
        "9191": ports.gateway,
        "5000": ports.distribution,
        "4873": ports.verdaccio,
        "8081": ports.pypiserver,
        "8082": ports.webdav,
    }
    source = INTEGRATIONS / file
    address = r"(127\.0\.0\.1(?::|, port_value: ))(\d+)"
    text = re.sub(address, lambda found: f"{found[1]}{moved[found[2]]}", source.read_text())
    (folder / source.name).write_text(text)
    return folder / source.name


def nginx(folder, configuration):
    # Root's workers would become `nobody`, who cannot enter pytest's folders.
    user = ["-g", "user root;"] if os.geteuid() == 0 else []
    return ["nginx", "-p", folder, "-c", configuration, *user]


class Traefik(Server):
    def listens(self):
        """It answers 404 until it has read its routes. With them, `/token` takes no PUT."""
        return super().listens() and send(self.port, None, Request("PUT", "/token")).status != 404


def envoy(configuration):
    # Hot restart would claim a name that is shared by every Envoy on the machine.
    return ["envoy", "--config-path", configuration, "--disable-hot-restart"]


def proxy(name, folder, ports, port=None):
    """Give `port` where the service must know it first, for its `token_url`."""
    port = port or free_port()
    if name == "envoy":
        return Server(name, envoy(copy("envoy/envoy.yaml", folder, ports, port)), folder, port)
    if name == "nginx":
        configuration = copy("nginx/nginx.conf", folder, ports, port)
        return Server(name, nginx(folder, configuration), folder, port)
    if name == "traefik":
        copy("traefik/routes.yaml", folder, ports)
        command = ["traefik", "--configFile", copy("traefik/traefik.yaml", folder, ports, port)]
        return Traefik(name, command, folder, port)
    variables = {f"{part.upper()}_ADDRESS": f"127.0.0.1:{at}" for part, at in vars(ports).items()}
    command = ["caddy", "run", "--config", shutil.copy(INTEGRATIONS / "caddy/Caddyfile", folder)]
    return Server(name, command, folder, port, variables | {"PROXY_PORT": port})


def edit(file, old, new):
    """Changes a copy, before its program starts."""
    text = file.read_text()
    assert old in text, f"{file.name} no longer has {old!r}"
    file.write_text(text.replace(old, new))


def registries(folder, ports):
    """Each keeps its artifacts in data/NAME."""
    files = INTEGRATIONS / "gateway"
    (folder / "data/webdav").mkdir(parents=True)
    verdaccio = ["node", PARTS / "node_modules/verdaccio/bin/verdaccio", "--config"]
    return [
        Server(
            "distribution",
            ["docker-registry", "serve", files / "distribution.yaml"],
            folder,
            ports.distribution,
            {"REGISTRY_HTTP_ADDR": f"127.0.0.1:{ports.distribution}"},
        ),
        # Its paths start at its file, so it runs from a copy.
        Server(
            "verdaccio",
            [*verdaccio, copy("gateway/verdaccio.yaml", folder, ports)],
            folder,
            ports.verdaccio,
        ),
        Server(
            "pypiserver",
            [files / "pypiserver.sh"],
            folder,
            ports.pypiserver,
            {"PYPISERVER_PORT": ports.pypiserver},
        ),
        Server(
            "webdav",
            nginx(folder, copy("gateway/webdav.conf", folder, ports)),
            folder,
            ports.webdav,
        ),
    ]
