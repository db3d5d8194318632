"""A real Keycloak on loopback, whose realm is set up by the commands in docs/issuers.md."""

import base64
import json
import os
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

import recipes
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.hashes import SHA256
from processes import PROJECT, Server, eventually, free_port, run
from wire import Request, User, send

HOME = PROJECT / "target/ci/keycloak"
REALM = "/admin/realms/main"
TOKEN_ENDPOINT = "/realms/main/protocol/openid-connect/token"
# The optimizing compiler only slows so short a life.
JAVA_OPTIONS = "-XX:TieredStopAtLevel=1 -Djava.net.preferIPv4Stack=true"


@dataclass(frozen=True)
class Account:
    id: str
    name: str
    password: str


def encode(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def part(token, index):
    """A token's header (0) or claims (1)."""
    return json.loads(base64.urlsafe_b64decode(token.split(".")[index] + "=="))


def holder(token):
    """A client that sends the token as its password."""
    return User("token", token)


class Keycloak(Server):
    def __init__(self, folder):
        port = free_port()
        self.url, self.password = f"http://127.0.0.1:{port}", secrets.token_hex(12)
        # The local cache keeps it from opening a cluster's ports and looking for peers.
        command = [
            *(HOME / "bin/kc.sh", "start", "--optimized", "--cache=local", "--http-enabled=true"),
            *("--http-host=127.0.0.1", f"--http-port={port}", f"--hostname={self.url}"),
        ]
        variables = {
            "JAVA_HOME": HOME / "jdk",
            "JAVA_OPTS_APPEND": JAVA_OPTIONS,
            "KC_BOOTSTRAP_ADMIN_USERNAME": "admin",
            "KC_BOOTSTRAP_ADMIN_PASSWORD": self.password,
            # It looks for SSSD on the system's D-Bus otherwise.
            "DBUS_SYSTEM_BUS_ADDRESS": "unix:path=no-bus",
        }
        super().__init__("keycloak", command, folder, port, variables)

    def listens(self):
        # On a busy machine it needs longer than `eventually` allows.
        deadline = time.monotonic() + 240
        while not super().listens() and time.monotonic() < deadline:
            time.sleep(0.2)
        return super().listens()

    def addresses(self):
        """The local addresses of all its sockets, as /proc/net writes them."""
        held = set()
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.getpgid(int(process.name)) == self.process.pid:
                    for file in (process / "fd").iterdir():
                        with suppress(OSError):
                            held.add(os.readlink(file))
        tables = [Path("/proc/net", name) for name in ("tcp", "tcp6", "udp", "udp6")]
        lines = [line for table in tables if table.exists() for line in table.open().readlines()]
        rows = [line.split() for line in lines]
        return {row[1].split(":")[0] for row in rows if f"socket:[{row[9]}]" in held}

    def set_up(self):
        home = Request("GET", "/realms/master")
        eventually("Keycloak is ready", lambda: send(self.port, None, home).status == 200)
        # It opens a second port besides the one that it is given.
        assert self.addresses() == {"0100007F"}, "Keycloak has a socket outside loopback"

        self.signed_in_until = 0
        realm = {"realm": "main", "enabled": True, "editUsernameAllowed": True}
        self.admin("POST", "/admin/realms", realm)
        commands = [
            f"{{ {recipes.block('Set up the realm', 'sh')} }} > printed",
            recipes.block("Use groups as roles", "sh"),
        ]
        self.shell("\n".join(commands))
        self.builder_secret = (self.folder / "printed").read_text().splitlines()[-1]

    def local(self, text):
        """The manual's text, for this server."""
        return text.replace("https://id.example", self.url)

    def shell(self, script, **given):
        """Runs the manual's commands, and returns the last line that they print."""
        variables = {
            "PATH": f"{HOME / 'bin'}:{os.environ['PATH']}",
            "JAVA_HOME": HOME / "jdk",
            # kcadm.sh keeps its session in Java's home folder, which ignores HOME.
            "KC_OPTS": f"{JAVA_OPTIONS} -Duser.home={self.folder}",
            "KC_CLI_PASSWORD": self.password,
        }
        command = ["bash", "-euo", "pipefail", "-c", self.local(script)]
        done = run(command, self.folder, variables | given)
        assert done.returncode == 0, done.stdout
        return done.stdout.rstrip("\n").rpartition("\n")[2]

    def user_token(self, account):
        script, _ = recipes.blocks("Get a token", "sh")
        return self.shell(f'{script}echo "$token"', user=account.name, password=account.password)

    def builder_token(self):
        _, script = recipes.blocks("Get a token", "sh")
        return self.shell(f'{script}echo "$token"', secret=self.builder_secret)

    def find_sub(self, name):
        return self.shell(recipes.block("Ban a user", "sh"), user=name)

    def post_form(self, target, fields, headers=()):
        headers = (("Content-Type", "application/x-www-form-urlencoded"), *headers)
        reply = send(self.port, None, Request("POST", target, headers, urlencode(fields).encode()))
        assert reply.status == 200, reply.body
        return json.loads(reply.body)

    def tokens(self, account, headers=(), client="registry"):
        """The whole reply to a sign-in, with its ID token."""
        fields = {"grant_type": "password", "client_id": client, "scope": "openid"}
        fields |= {"username": account.name, "password": account.password}
        return self.post_form(TOKEN_ENDPOINT, fields, headers)

    def bound_token(self, account):
        """An access token that is bound to a new key by DPoP."""
        key = rsa.generate_private_key(65537, 2048)
        modulus = encode(key.public_key().public_numbers().n.to_bytes(256))
        public = {"kty": "RSA", "n": modulus, "e": "AQAB"}
        header = {"typ": "dpop+jwt", "alg": "RS256", "jwk": public}
        claims = {"jti": secrets.token_hex(16), "iat": int(time.time())}
        claims |= {"htm": "POST", "htu": self.url + TOKEN_ENDPOINT}
        signed = ".".join(encode(json.dumps(fields).encode()) for fields in (header, claims))
        proof = f"{signed}.{encode(key.sign(signed.encode(), padding.PKCS1v15(), SHA256()))}"
        return self.tokens(account, (("DPoP", proof),))["access_token"]

    def call(self, token, method, target, document=None):
        """Returns the reply's JSON, or else the ID of what was created."""
        json_type = (("Content-Type", "application/json"), ("Accept", "application/json"))
        body = b"" if document is None else json.dumps(document).encode()
        headers = (("Authorization", f"Bearer {token}"), *json_type)
        reply = send(self.port, None, Request(method, target, headers, body))
        assert reply.status in (200, 201, 204), (reply.status, reply.body)
        if reply.body:
            return json.loads(reply.body)
        return reply.headers.get("Location", "").rpartition("/")[2]

    def admin(self, method, target, document=None):
        if time.monotonic() > self.signed_in_until:
            fields = {"grant_type": "password", "client_id": "admin-cli"}
            fields |= {"username": "admin", "password": self.password}
            reply = self.post_form("/realms/master/protocol/openid-connect/token", fields)
            self.admin_token = reply["access_token"]
            self.signed_in_until = time.monotonic() + reply["expires_in"] / 2
        return self.call(self.admin_token, method, target, document)

    def add_user(self, name, roles=(), groups=()):
        # Characters that a form must escape.
        password = f"{secrets.token_hex(8)} &+=%"
        user = {"username": name, "enabled": True, "groups": groups}
        # Keycloak gives no token to a user whose profile is incomplete.
        user |= {"email": f"{name}@id.example", "firstName": "Test", "lastName": "User"}
        user |= {"credentials": [{"type": "password", "value": password}]}
        account = Account(self.admin("POST", f"{REALM}/users", user), name, password)
        for role in roles:
            found = self.admin("GET", f"{REALM}/roles/{role}")
            self.admin("POST", f"{REALM}/users/{account.id}/role-mappings/realm", [found])
        return account

    def rename(self, account, name):
        """The user does it, as on Keycloak's account page."""
        token = self.user_token(account)
        profile = self.call(token, "GET", "/realms/main/account/")
        self.call(token, "POST", "/realms/main/account/", profile | {"username": name})
        return Account(account.id, name, account.password)

    def add_key(self):
        """Adds a key that signs from now on, and returns its address."""
        kind = "org.keycloak.keys.KeyProvider"
        others = self.admin("GET", f"{REALM}/components?type={kind}")
        priority = max(int(other["config"]["priority"][0]) for other in others) + 1
        key = {"name": f"key-{priority}", "providerId": "rsa-generated", "providerType": kind}
        key["config"] = {"priority": [str(priority)]}
        return f"{REALM}/components/{self.admin('POST', f'{REALM}/components', key)}"
