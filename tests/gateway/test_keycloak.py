"""Signs in through a real Keycloak, with the recipe in docs/issuers.md."""

import json
import re
import signal
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import pytest
import recipes
from keycloak import REALM, Keycloak, holder, part
from pdp import ADMIN, READER, Service, write_atomically
from processes import BINARY, eventually, free_port, run
from wire import Request, send

RECIPE = recipes.block("Keycloak", "yaml")
WITHOUT_CLAIMS = ("    claims: {typ: Bearer}\n", "")
BY_NAME = ("user_claim: sub", "user_claim: preferred_username")
WITHOUT_PREFIX = ("    user_prefix: keycloak/\n", "")


class Gateway(Service):
    """It has the manual's entry and the manual's role, beside an htpasswd file."""

    def __init__(self, folder, ports, recipe):
        super().__init__(folder, replace(ports, gateway=free_port()))
        self.gateway_file.write_text(recipes.beside_passwords(recipe))
        self.role = recipes.block("Set up the realm", "yaml")
        write_atomically(folder / "policy.yaml", self.role)

    def ask(self, token, method="PUT"):
        """The answer to an upload that the manual's role allows."""
        headers = (("X-Forwarded-Method", method), ("X-Forwarded-Uri", "/maven/maven-releases/a"))
        return send(self.port, holder(token), Request("GET", "/auth", headers)).status

    def logged(self, section, field):
        """The first such field in the decision log."""

        def found():
            # The last piece is empty, or a line that is still being written.
            lines = map(json.loads, self.decisions.read_text().split("\n")[:-1])
            return [value for line in lines if (value := line.get(section, {}).get(field))]

        eventually(f"{section}.{field} is logged", found)
        return found()[0]

    def health(self):
        return run([BINARY, "status", "--server", self.grpc], self.folder)


@pytest.fixture(scope="module")
def keycloak(tmp_path_factory):
    with Keycloak(tmp_path_factory.mktemp("keycloak")) as keycloak:
        keycloak.set_up()
        yield keycloak


@pytest.fixture
def start(tmp_path_factory, ports, keycloak):
    """Starts a gateway with the recipe, after replacing each (old, new) in it."""
    with ExitStack() as running:

        def start(*changes):
            recipe = keycloak.local(RECIPE)
            for change in changes:
                recipe = recipes.changed(recipe, *change)
            return running.enter_context(Gateway(tmp_path_factory.mktemp("gateway"), ports, recipe))

        yield start


@pytest.fixture
def pusher(keycloak, name):
    return keycloak.add_user(name, roles=["pushers"])


@pytest.fixture
def logout_tokens(keycloak):
    """Those that Keycloak sends to the client `registry`."""
    tokens = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            form = self.rfile.read(int(self.headers["Content-Length"])).decode()
            tokens.extend(parse_qs(form)["logout_token"])
            self.send_response(204)
            self.end_headers()

    (client,) = keycloak.admin("GET", f"{REALM}/clients?clientId=registry")

    def send_to(url):
        settings = {"attributes": {"backchannel.logout.url": url}}
        keycloak.admin("PUT", f"{REALM}/clients/{client['id']}", settings)

    with HTTPServer(("127.0.0.1", free_port()), Receiver) as server:
        send_to(f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield tokens
        server.shutdown()
        send_to("")


def test_a_user_signs_in_as_their_id_and_gets_what_their_role_grants(keycloak, start, pusher, name):
    gateway, token = start(), keycloak.user_token(pusher)
    assert gateway.ask(token) == 200
    assert gateway.logged("subject", "user") == f"keycloak/{pusher.id}"
    assert gateway.ask(token, "DELETE") == 403
    assert gateway.ask(keycloak.user_token(keycloak.add_user(f"{name}-no-role"))) == 403


def test_a_service_account_signs_in(keycloak, start):
    gateway = start()
    assert gateway.ask(keycloak.builder_token()) == 200
    sub = keycloak.find_sub("service-account-builder")
    assert gateway.logged("subject", "user") == f"keycloak/{sub}"


def test_an_id_token_is_refused(keycloak, start, pusher):
    gateway, tokens = start(), keycloak.tokens(pusher)
    assert gateway.ask(tokens["access_token"]) == 200
    assert gateway.ask(tokens["id_token"]) == 401
    assert "typ" in gateway.logged("gateway", "cause")
    # Only `claims` keeps it out. It has no roles, so it signs in and is then denied.
    assert start(WITHOUT_CLAIMS).ask(tokens["id_token"]) == 403


def test_a_token_of_a_client_without_the_mapper_is_refused(keycloak, start, pusher):
    client = {"clientId": "wiki", "publicClient": True, "directAccessGrantsEnabled": True}
    keycloak.admin("POST", f"{REALM}/clients", client)
    gateway = start()
    assert gateway.ask(keycloak.tokens(pusher, client="wiki")["access_token"]) == 401
    assert "aud" in gateway.logged("gateway", "cause")


def test_a_group_path_is_a_role(keycloak, start, name):
    for parent in ("dev", "ops"):
        group = keycloak.admin("POST", f"{REALM}/groups", {"name": parent})
        keycloak.admin("POST", f"{REALM}/groups/{group}/children", {"name": "web"})
    gateway = start(("roles_claim: realm_access.roles", "roles_claim: groups"))
    gateway.set_policy({}, {"keycloak/dev/web": READER})
    member = keycloak.add_user(f"{name}-dev", groups=["/dev/web"])
    other = keycloak.add_user(f"{name}-ops", groups=["/ops/web"])
    assert gateway.ask(keycloak.user_token(member), "GET") == 200
    assert gateway.ask(keycloak.user_token(other), "GET") == 403


def test_a_new_key_works_at_once_and_a_deleted_one_stops(keycloak, start):
    old_key = keycloak.add_key()
    gateway, old = start(), keycloak.builder_token()
    assert gateway.ask(old) == 200

    keycloak.add_key()
    new = keycloak.builder_token()
    assert part(new, 0)["kid"] != part(old, 0)["kid"]
    assert [gateway.ask(new), gateway.ask(old)] == [200, 200]

    keycloak.admin("DELETE", old_key)
    gateway.process.send_signal(signal.SIGHUP)
    eventually("the deleted key is refused", lambda: gateway.ask(old) == 401)
    assert gateway.ask(new) == 200


def test_taking_an_administrators_name_gains_nothing(keycloak, start, name):
    token = keycloak.user_token(keycloak.rename(keycloak.add_user(name), "root"))
    gateway, careless = start(), start(BY_NAME, WITHOUT_PREFIX)
    for each in (gateway, careless):
        each.set_policy({"root": ADMIN})
        assert each.status(each.set_password("root")) == 200
    assert gateway.ask(token) == 403

    # The takeover is real where the recipe is not followed, and the server warns of it.
    assert careless.ask(token) == 200
    assert "user_prefix" in careless.log.read_text()
    assert "user_prefix" not in gateway.log.read_text()


def test_a_banned_user_who_renames_stays_banned(keycloak, start, pusher):
    gateway, token = start(), keycloak.user_token(pusher)
    assert gateway.ask(token) == 200

    sub = keycloak.find_sub(pusher.name)
    ban = re.sub(r"[0-9a-f-]{36}", sub, recipes.block("Ban a user", "yaml"))
    write_atomically(gateway.folder / "policy.yaml", gateway.role + ban)
    eventually("the ban is in force", lambda: gateway.ask(token) == 403)

    renamed = keycloak.user_token(keycloak.rename(pusher, f"{pusher.name}-again"))
    assert part(renamed, 1)["preferred_username"] == f"{pusher.name}-again"
    assert gateway.ask(renamed) == 403
    assert start().ask(renamed) == 200


# `typ: Bearer` alone would refuse the next two tokens, so they are also tried without it.


def test_a_logout_token_is_refused(keycloak, start, pusher, logout_tokens):
    keycloak.user_token(pusher)
    keycloak.admin("POST", f"{REALM}/users/{pusher.id}/logout")
    eventually("the logout token arrives", lambda: logout_tokens)
    gateway, lenient = start(), start(WITHOUT_CLAIMS)
    assert [gateway.ask(logout_tokens[0]), lenient.ask(logout_tokens[0])] == [401, 401]
    assert "logout" in lenient.logged("gateway", "cause")


def test_a_token_that_is_bound_to_a_key_is_refused(keycloak, start, pusher):
    token = keycloak.bound_token(pusher)
    assert "jkt" in part(token, 1)["cnf"]
    gateway, lenient = start(), start(WITHOUT_CLAIMS)
    assert [gateway.ask(token), lenient.ask(token)] == [401, 401]
    assert lenient.ask(keycloak.user_token(pusher)) == 200


def test_status_reports_a_long_outage_while_tokens_go_on_working(keycloak, start):
    gateway = start()
    seen, unseen = keycloak.builder_token(), keycloak.builder_token()
    assert gateway.ask(seen) == 200
    assert gateway.health().returncode == 0

    with keycloak.frozen():
        since = time.monotonic()
        gateway.process.send_signal(signal.SIGHUP)

        def is_reported():
            # Each call starts a process, so leave the CPU to others in between.
            time.sleep(0.5)
            return gateway.health().returncode == 1

        eventually("status reports the outage", is_reported)
        assert time.monotonic() - since >= 30
        assert f"{keycloak.url}/realms/main" in gateway.health().stdout
        assert [gateway.ask(seen), gateway.ask(unseen)] == [200, 200]

    eventually("status reports the recovery", lambda: gateway.health().returncode == 0)
