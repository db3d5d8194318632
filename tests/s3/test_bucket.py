"""A policy on a real S3 server."""

import json
import re

import pytest
from harness import BAN, KEYS, READS, SMALL
from processes import PROJECT, eventually


def test_a_large_bucket_follows_an_edit_a_removal_and_an_outage(bucket, serve):
    users = {f"p/users/u{number:04}.yaml": "roles: [dev]" for number in range(1100)}
    bucket.put({**users, "p/roles/dev.yaml": READS, "p/artifacts/a.yaml": "{{"})
    server, relay = serve("--policy", bucket.url("p")), bucket.relay
    assert (server.status()["users"], server.allows("u1099")) == (1100, True)
    assert len(relay.fetches()) == 1101

    relay.requests.clear()
    bucket.put({"p/users/u0001.yaml": "roles: [dev]"})
    relay.polls(3)
    assert relay.fetches() == []

    bucket.put({"p/users/u1099.yaml": "{}"})
    eventually("the edit applies", lambda: not server.allows("u1099"))
    assert relay.fetches() == [f"/{bucket.name}/p/users/u1099.yaml"]
    bucket.remove("p/users/u1098.yaml")
    eventually("the removal applies", lambda: not server.allows("u1098"))

    relay.spoil = lambda *_: None
    eventually("the outage shows", lambda: server.status()["stale"])
    bucket.put({"p/users/u0000.yaml": BAN})
    assert (server.status()["users"], server.allows("u0000")) == (1099, True)
    relay.spoil = None
    eventually("it recovers", lambda: not server.status()["stale"])
    assert not server.allows("u0000")


def test_a_policy_has_one_revision_on_disk_and_in_a_bucket_for_every_command(bucket, tmp_path):
    example = PROJECT / "examples/policy"
    files = {str(file.relative_to(example)): file.read_text() for file in example.rglob("*.yaml")}
    files["users/a b+c&d%41/zoë.yml"] = READS
    for name, text in files.items():
        (tmp_path / "p" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "p" / name).write_text(text)
    bundle = bucket.pdp("bundle", tmp_path / "p").stdout
    bucket.put({**files, "users/": "", "users/.x.yaml": "{{", "b.yaml": bundle, "plain": bundle})
    (tmp_path / "c.yml").write_text(
        f"meta:\n  policy:\n    type: artipie\n    storage:\n      type: s3\n"
        f"      bucket: {bucket.name}\n      region: eu-west-1\n      multipart: true\n"
        f"      endpoint: {bucket.relay.url}\n      credentials:\n        type: basic\n"
        "        accessKeyId: own\n        secretAccessKey: ${AWS_SECRET_ACCESS_KEY}\n"
    )
    sources = [[bucket.url(prefix)] for prefix in ("", "b.yaml", "plain")]
    revisions = {
        bucket.revision(*source) for source in [*sources, ["--config", tmp_path / "c.yml"]]
    }
    assert revisions == {bucket.revision(tmp_path / "p")}

    assert bucket.pdp("bundle", bucket.url()).stdout == bundle
    assert bucket.pdp("diff", tmp_path / "p", bucket.url("b.yaml")).returncode == 0
    assert bucket.pdp("test", "--policy", bucket.url(), example / "tests.yaml").returncode == 0


def test_a_bundle_is_followed_and_its_removal_is_an_outage(bucket, serve):
    bucket.put({"b.yaml": f"users: {{kim: {{{READS}}}}}"})
    server = serve("--policy", bucket.url("b.yaml"))
    bucket.relay.polls(3)
    assert (server.allows("kim"), len(bucket.relay.fetches())) == (True, 1)
    bucket.remove("b.yaml")
    eventually("the outage shows", lambda: server.status()["stale"])
    assert server.allows("kim")
    bucket.put({"b.yaml": "users:\n  kim:\n    enabled: false\n  broken: ["})
    eventually("the ban applies", lambda: not server.allows("kim"))


def without_ban(path, status, body):
    entry = rb"<Contents><Key>users/off.yaml</Key>.*?</Contents>"
    return status, body if "start-after" in path else re.sub(entry, b"", body, flags=re.DOTALL)


def refusal(_path, _status, _body):
    return 403, f"<Error><Code>SignatureDoesNotMatch</Code>{json.dumps(KEYS)}</Error>".encode()


def on_new_user(spoil):
    return lambda path, *answer: spoil(path, *answer) if path.endswith("/new.yaml") else answer


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (refusal, "403 (SignatureDoesNotMatch)"),
        (lambda _, status, body: (status, body[: len(body) // 2]), "cannot be listed"),
        (lambda _, status, body: (status, f"<html>{KEYS}".encode()), "cannot be listed"),
        (without_ban, "left out objects"),
        (on_new_user(refusal), "cannot be fetched"),
        (on_new_user(lambda *_: (404, b"")), "cannot be fetched"),
        (on_new_user(lambda _, status, body: (status, body[:3])), "cannot be fetched"),
    ],
)
def test_a_failed_or_partial_answer_is_an_outage_and_shows_no_key(bucket, serve, spoil, cause):
    bucket.put(SMALL)
    server = serve("--policy", bucket.url())
    revision = server.status()["revision"]
    bucket.relay.spoil = spoil
    bucket.put({"users/new.yaml": "{}\n# a new user"})
    bucket.put({"roles/dev.yaml": READS})
    eventually("the cause is reported", lambda: cause in json.dumps(server.status()))
    status = server.status()
    assert (status["stale"], status["revision"], server.allows("off")) == (True, revision, False)
    assert "S3C" not in json.dumps(status) + server.log.read_text()

    bucket.relay.spoil = None
    expected = bucket.revision(bucket.url())
    eventually("it recovers", lambda: server.status()["revision"] == expected)
    assert not server.status()["stale"]


def without_users(path, *answer):
    return (200, b"<html><body>maintenance</body></html>") if "prefix=users" in path else answer


def test_objects_that_cannot_be_fetched_and_odd_keys_keep_no_ban_waiting(bucket, serve):
    bucket.put({**SMALL, "users/kim.yaml/": "", "./artifact.jar": "x"})
    server = serve("--policy", bucket.url())
    bucket.relay.spoil = lambda path, *answer: (403, b"") if "/broken" in path else answer
    bucket.put({f"roles/broken-{number}.yaml": "{}" for number in range(80)})
    eventually("the outage shows", lambda: server.status()["stale"])
    bucket.put({"users/kim.yaml": BAN})
    eventually("the ban applies", lambda: not server.allows("kim"))


@pytest.mark.parametrize("spoil", [without_ban, without_users])
def test_a_listing_that_is_cut_short_stops_the_start(bucket, spoil):
    bucket.put(SMALL)
    bucket.relay.spoil = spoil
    result = bucket.pdp("validate", bucket.url())
    assert (result.returncode, "left out objects" in result.stderr) == (2, True)


def test_the_rules_for_bans_hold(bucket, serve):
    bucket.put({**SMALL, "users/max.yaml.txt": BAN, "user/a.yaml": BAN})
    server = serve("--policy", bucket.url())
    assert server.status()["warnings"] == 2
    bucket.put({"users/kim.yaml": f"permissions: {{all_permission: null}}\n{BAN}"})
    eventually("the ban applies", lambda: not server.allows("kim"))

    bucket.remove("users/kim.yaml", "users/off.yaml", "users/max.yaml.txt")
    eventually("the outage shows", lambda: "has vanished" in json.dumps(server.status()))
    bucket.put({"users/kim.yaml": "{}"})
    eventually("the refill applies", lambda: server.allows("kim"))
    assert (server.status()["stale"], server.allows("off")) == (True, False)


@pytest.mark.parametrize(
    ("prefix", "env", "code", "cause"),
    [
        ("s3://no-such-bucket", {}, 2, "404 (NoSuchBucket)"),
        ("s3://S3C:S3C@bucket", {}, 2, "a bucket's name"),
        ("elsewhere", {}, 1, "neither `users/` nor `roles/`"),
        ("gone.yaml", {}, 2, "no such object"),
        ("a/../b", {}, 2, "dot segment"),
        ("", {"AWS_ACCESS_KEY_ID": "S3C\n"}, 2, "a line end"),
        ("", {"AWS_ENDPOINT_URL": "127.0.0.1:1"}, 2, "http:// or https://"),
        ("", {"AWS_ENDPOINT_URL": "http://127.0.0.1:99999"}, 2, "http:// or https://"),
        ("", {"AWS_ENDPOINT_URL": "http://127.0.0.1:1"}, 2, "connection refused"),
    ],
)
def test_a_wrong_setting_is_named(bucket, prefix, env, code, cause):
    result = bucket.pdp("validate", prefix if "://" in prefix else bucket.url(prefix), env=env)
    assert (result.returncode, cause in result.stderr) == (code, True), result.stderr
    assert "S3C" not in result.stderr
