"""artifact-pdp with the shipped gateway.yaml, and a policy and passwords that tests edit."""

import json
import re
import secrets
from contextlib import contextmanager

import shipped
from processes import BINARY, Server, eventually, free_port, run
from wire import Request, User, send

DOCKER = "docker-local"


def grants(actions=(), repositories=("*",), images=None):
    """A user's or role's document. `images` has the Docker actions of each image."""
    permissions = {"docker_registry_permissions": {DOCKER: ["base"]}}
    if actions:
        permissions["adapter_basic_permissions"] = dict.fromkeys(repositories, actions)
    if images:
        permissions["docker_repository_permissions"] = {DOCKER: images}
    return {"permissions": permissions}


READER = grants(["read"], images={"*": ["pull"]})
WRITER = grants(["read", "write"], images={"*": ["pull", "push"]})
ADMIN = {"permissions": {"all_permission": {}}}


def write_atomically(path, text):
    draft = path.with_name(f".{path.name}")
    draft.write_text(text)
    draft.replace(path)


class Service(Server):
    def __init__(self, folder, ports, proxy_port=None):
        """Docker's clients fetch tokens through `proxy_port`, or else from the gateway's own."""
        self.grpc = f"127.0.0.1:{free_port()}"
        token_port = proxy_port or ports.gateway
        self.gateway_file = shipped.copy("gateway/gateway.yaml", folder, ports, token_port)
        self.decisions = folder / "decisions.log"
        command = [
            *(BINARY, "serve", "--policy", "policy.yaml", "--listen", self.grpc),
            *("--gateway", self.gateway_file, "--gateway-listen", f"127.0.0.1:{ports.gateway}"),
            *("--decision-log", self.decisions),
        ]
        super().__init__("service", command, folder, ports.gateway)
        write_atomically(folder / "policy.yaml", "users: {}")
        (folder / "users.htpasswd").touch()

    def set_policy(self, users, roles=None):
        """Replaces the policy, and returns once it is in force."""
        witness = secrets.token_hex(8)
        policy = {"users": users | {witness: READER}, "roles": roles or {}}
        write_atomically(self.folder / "policy.yaml", json.dumps(policy))
        eventually("the policy is in force", lambda: self.authorizes(witness))

    def issue_tokens_through(self, proxy_port):
        """Moves `token_url` to another proxy, and returns once the challenge names it."""
        url = f"http://127.0.0.1:{proxy_port}/token"
        text = re.sub(r"(?<=token_url: )\S+", url, self.gateway_file.read_text())
        write_atomically(self.gateway_file, text)
        ping = Request("GET", "/auth", (("X-Forwarded-Method", "GET"), ("X-Forwarded-Uri", "/v2/")))
        eventually(
            "the challenge names the proxy",
            lambda: url in send(self.port, None, ping).headers["WWW-Authenticate"],
        )

    def authorizes(self, name):
        """Asks `Authorize`, on the gRPC port, whether the user may read."""
        question = ["--user", name, "--repository", "any", "--action", "read"]
        return run([BINARY, "check", "--server", self.grpc, *question], self.folder).returncode == 0

    def write_password(self, name, cost=4):
        """Gives the user a new password, as an operator would."""
        user = User(name, secrets.token_hex(12))
        command = ["htpasswd", "-bBC", str(cost), "users.htpasswd", user.name, user.password]
        run(command, self.folder).check_returncode()
        return user

    def set_password(self, name, cost=4):
        user = self.write_password(name, cost)
        eventually("the password is in force", lambda: self.status(user) in (200, 403))
        return user

    def status(self, user):
        """The gateway's own answer to a read."""
        headers = (("X-Forwarded-Method", "GET"), ("X-Forwarded-Uri", "/maven/any/file"))
        return send(self.port, user, Request("GET", "/auth", headers)).status

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()
