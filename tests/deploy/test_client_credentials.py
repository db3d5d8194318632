"""Each example client's options for a token and for TLS, against the real server."""

import subprocess

import pytest
from clients import CLIENTS, EXPECTED, assert_refused, run

TOKEN = "a-token"
TOKENS = {"tokens": {"existingSecret": "tokens"}}
TLS = {"tls": {"existingSecret": "server"}}
MUTUAL_TLS = {"tls": {"existingSecret": "server", "clientCASecret": "ca"}}

each_client = pytest.mark.parametrize("language", CLIENTS)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("credentials")

    def issue(name, address=None):
        command = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
        command += f" -subj /CN={name} -keyout {name}.key -out {name}.crt"
        if address:
            command += f" -CA ca.crt -CAkey ca.key -addext subjectAltName={address}"
            command += " -addext basicConstraints=critical,CA:FALSE"
        subprocess.run(command.split(), cwd=folder, check=True)

    issue("ca")
    issue("other-ca")
    issue("server", "DNS:localhost")
    issue("impostor", "DNS:other.example")
    issue("client", "DNS:registry.example")
    (folder / "token").write_text(f"{TOKEN}\n")
    (folder / "wrong-token").write_text("another\n")
    (folder / "two-lines").write_text(f"{TOKEN}\n{TOKEN}\n")
    return folder


@pytest.fixture
def ask(deploy, example_bundle, files, language):
    """Serves with the chart's values, and runs the client with its variables naming those files."""

    def ask(values, variables):
        secrets = {
            name: {f"tls.{kind}": (files / f"{name}.{kind}").read_text() for kind in ("crt", "key")}
            for name in ("server", "impostor")
        }
        secrets |= {"ca": {"ca.crt": (files / "ca.crt").read_text()}, "tokens": {"tokens": TOKEN}}
        pod = deploy({"policy": {"inline": example_bundle}, **values}, secrets)
        pod.start_and_wait()
        env = {name: str(files / file) for name, file in variables.items()}
        # A client checks the server's certificate even where Node is told not to.
        env["NODE_TLS_REJECT_UNAUTHORIZED"] = "0"
        result = run(language, pod.port("grpc"), host="localhost", env=env)
        assert TOKEN not in result.stdout + result.stderr
        return result

    return ask


@each_client
@pytest.mark.parametrize(
    ("values", "variables"),
    [
        (TOKENS, {"TOKEN_FILE": "token"}),
        (TLS, {"TLS_CA": "ca.crt"}),
        (TLS | TOKENS, {"TLS_CA": "ca.crt", "TOKEN_FILE": "token"}),
        (MUTUAL_TLS, {"TLS_CA": "ca.crt", "TLS_CERT": "client.crt", "TLS_KEY": "client.key"}),
    ],
    ids=["token", "tls", "tls and token", "mutual tls"],
)
def test_the_right_credentials_get_answers(ask, values, variables):
    result = ask(values, variables)
    assert (result.returncode, result.stdout) == (0, EXPECTED), result.stderr


@each_client
@pytest.mark.parametrize(
    ("values", "variables", "code"),
    [
        (TOKENS, {"TOKEN_FILE": "wrong-token"}, "UNAUTHENTICATED"),
        (TLS, {"TLS_CA": "other-ca.crt"}, "UNAVAILABLE"),
        ({"tls": {"existingSecret": "impostor"}}, {"TLS_CA": "ca.crt"}, "UNAVAILABLE"),
        ({}, {"TLS_CA": "ca.crt"}, "UNAVAILABLE"),
        (MUTUAL_TLS, {"TLS_CA": "ca.crt"}, "UNAVAILABLE"),
    ],
    ids=["wrong token", "wrong ca", "wrong name", "plaintext server", "no client certificate"],
)
def test_the_wrong_credentials_are_a_refusal(ask, values, variables, code):
    result = ask(values, variables)
    assert_refused(result)
    assert code in result.stderr.upper()


@each_client
def test_a_token_that_cannot_be_sent_is_an_error_that_does_not_show_it(ask):
    result = ask(TOKENS, {"TOKEN_FILE": "two-lines"})
    assert (result.returncode, result.stdout) == (1, "")
    assert "printable ASCII" in result.stderr
