"""Objects that go, on a store that answers 404 for them and on one that answers 403."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from harness import BAN, READS, SMALL
from processes import eventually

DENIED = (403, b"<Error><Code>AccessDenied</Code></Error>")
BUNDLE = f"users: {{kim: {{{READS}}}}}"


def forbids_missing(_path, status, body):
    return DENIED if status == 404 else (status, body)


def prefix_of(path):
    return parse_qs(urlsplit(path).query).get("prefix", [""])[0]


@pytest.fixture(params=[None, forbids_missing], ids=["404", "403"])
def store(request, bucket):
    bucket.relay.spoil = request.param
    return bucket


def comes_to_serve(server, revision):
    eventually("the change applies", lambda: server.status()["revision"] == revision)
    assert not server.status()["stale"]


@pytest.mark.parametrize(
    "gone",
    [
        ["users/kim.yaml"],
        ["users/off.yaml"],
        ["roles/dev.yaml", "users/a b+c&d%41/zoë.yml", "users/a b+c&d%41/"],
        [f"users/u{number}.yaml" for number in range(20)],
    ],
    ids=["user", "ban", "folder", "many"],
)
def test_a_deletion_applies_and_the_policy_is_never_stale(store, serve, gone):
    objects = {key: "" if key.endswith("/") else READS for key in gone}
    objects |= {**SMALL, "users/kim.yaml.bak": "{}", "users/max.yaml": "{}"}
    store.put({f"p/{key}": text for key, text in objects.items()})
    server = serve("--policy", store.url("p"))
    store.remove(*(f"p/{key}" for key in gone))
    comes_to_serve(server, store.revision(store.url("p")))
    assert "cannot be" not in server.log.read_text()


def test_a_marker_of_the_same_name_keeps_no_deleted_user(store, serve):
    store.put({**SMALL, "users/empty.yaml": ""})
    expected = store.revision(store.url())
    store.put({"users/zed.yaml": READS, "users/zed.yaml/": ""})
    server = serve("--policy", store.url())
    assert server.status()["users"] == 4

    store.remove("users/zed.yaml")
    comes_to_serve(server, expected)
    assert store.revision(store.url()) == expected
    store.put({"users/zed.yaml": BAN})
    eventually("the ban applies", lambda: not server.allows("zed"))


@pytest.mark.parametrize("count", [1, 60])
def test_objects_that_go_between_the_listing_and_the_fetch_stop_no_start(store, count):
    store.put(SMALL)
    expected, gone = store.revision(store.url()), [f"users/u{it}.yaml" for it in range(count)]
    store.put(dict.fromkeys(gone, READS))
    store.relay.before = lambda _, path: "/users/u" in path and store.remove(*gone)
    assert store.revision(store.url()) == expected
    assert any("/users/u" in path for path in store.relay.fetches())


def test_a_user_who_goes_between_the_listing_and_the_fetch_is_removed(store, serve):
    store.put({**SMALL, "users/max.yaml": "{}"})
    server = serve("--policy", store.url())
    store.relay.before = lambda _, path: "/kim.yaml" in path and store.remove("users/kim.yaml")
    store.put({"users/kim.yaml": READS})
    eventually("the removal applies", lambda: server.status()["users"] == 2)
    assert not server.status()["stale"]


@pytest.mark.parametrize("name", ["b.yaml", "plain"])
def test_a_bundle_that_has_gone_is_an_outage_that_says_so(store, serve, name):
    store.put({name: BUNDLE, f"{name}.old": BUNDLE})
    server = serve("--policy", store.url(name))
    store.remove(name)
    eventually("the cause is reported", lambda: "no such object" in json.dumps(server.status()))
    assert (server.status()["stale"], server.allows("kim")) == (True, True)


@pytest.mark.parametrize(
    ("prefix", "objects"),
    [
        ("b.yaml", {"b.yaml": BUNDLE}),
        ("plain", {"plain": BUNDLE}),
        ("", SMALL),
        ("", {f"users/u{number}.yaml": "{}" for number in range(60)}),
    ],
)
def test_objects_that_are_listed_and_forbidden_stop_the_start(bucket, prefix, objects):
    bucket.put(objects)
    bucket.relay.spoil = lambda path, *answer: answer if "?" in path else DENIED
    result = bucket.pdp("validate", bucket.url(prefix))
    assert (result.returncode, "answered 403" in result.stderr) == (2, True), result.stderr


def after_an_empty_page(path, status, body):
    if "continuation-token" not in path:
        token = "<NextContinuationToken>next</NextContinuationToken>"
        return 200, f"<ListBucketResult>{token}</ListBucketResult>".encode()
    date = "<LastModified>2020-01-01T00:00:00Z</LastModified>"
    entry = f"<Contents><Key>users/off.yaml</Key><Size>15</Size>{date}</Contents>"
    return 200, f"<ListBucketResult>{entry}</ListBucketResult>".encode()


@pytest.mark.parametrize(
    ("second_look", "cause"),
    [
        (lambda _, *answer: answer, "403 for an object that is still there"),
        (after_an_empty_page, "403 for an object that is still there"),
        (lambda *_: DENIED, "no listing shows whether it has gone"),
        (lambda _, status, body: (status, body[:100]), "no listing shows whether it has gone"),
    ],
    ids=["listed", "paged", "refused", "cut"],
)
def test_a_ban_that_is_forbidden_and_left_out_of_a_listing_stays(bucket, serve, second_look, cause):
    def spoil(path, status, body):
        if path.endswith("/off.yaml"):
            return DENIED
        if prefix_of(path) == "users/off.yaml":
            return second_look(path, status, body)
        return status, re.sub(rb"(?s)<Contents><Key>users/off.yaml<.*?</Contents>", b"", body)

    bucket.put(SMALL)
    server = serve("--policy", bucket.url())
    revision = server.status()["revision"]
    bucket.relay.spoil = spoil
    eventually("the cause is reported", lambda: cause in json.dumps(server.status()))
    status = server.status()
    assert (status["stale"], status["revision"], server.allows("off")) == (True, revision, False)

    bucket.relay.spoil = None
    eventually("it recovers", lambda: not server.status()["stale"])
    assert not server.allows("off")
