"""What is particular to a Docker registry."""

import json
import re
from dataclasses import replace

import artifacts
import pytest
from clients import Skopeo
from pdp import READER, WRITER, grants
from processes import eventually
from traffic import FORM
from wire import Request, send


@pytest.fixture
def skopeo(tmp_path, proxy):
    return Skopeo(tmp_path, proxy)


def test_login_checks_the_password_even_when_reading_is_public(service, skopeo, kim):
    service.set_policy({"kim": READER, "anonymous": READER})
    skopeo.login(kim).check()
    refused = skopeo.login(replace(kim, password="wrong"))
    assert not refused.succeeded
    assert "invalid username/password" in refused.output


def test_a_push_signs_in_even_when_reading_is_public(service, skopeo, kim, name):
    service.set_policy({"kim": WRITER, "anonymous": READER})
    skopeo.check_refused(skopeo.publish(None, name, b"first"), 401)
    skopeo.publish(kim, name, b"first").check()


def test_a_user_who_signs_in_keeps_what_is_public(service, skopeo, kim, lee, name):
    service.set_policy({"kim": WRITER, "lee": grants(), "anonymous": READER})
    skopeo.publish(kim, name, b"first").check()
    assert skopeo.fetch(lee, name).check().content == b"first"

    service.set_policy({"lee": grants() | {"enabled": False}, "anonymous": READER})
    skopeo.check_refused(skopeo.fetch(lee, name), 403)


def test_tokens_come_through_the_proxy_and_a_ban_ends_them(service, proxy, kim, name):
    def status_with(token):
        headers = (("Authorization", f"Bearer {token}"),)
        return send(proxy, None, Request("GET", f"/v2/{name}/tags/list", headers)).status

    service.set_policy({"kim": READER})
    challenge = send(proxy, None, Request("GET", "/v2/")).headers["WWW-Authenticate"]
    assert challenge.startswith(f'Bearer realm="http://127.0.0.1:{proxy}/token"')
    get = Request("GET", f"/token?service=registry&scope=repository%3A{name}%3Apull")
    form = f"grant_type=password&username={kim.name}&password={kim.password}".encode()
    asked = [(kim, get), (None, Request("POST", "/token", FORM, form)), (None, get)]
    tokens = [json.loads(send(proxy, *each).body)["token"] for each in asked]
    assert [*map(status_with, tokens)] == [404, 404, 401]
    assert send(proxy, replace(kim, password="wrong"), get).status == 401

    service.set_policy({"kim": READER | {"enabled": False}})
    assert [*map(status_with, tokens)] == [403, 403, 401]


def test_tags_are_immutable_without_overwrite(service, skopeo, kim, name):
    service.set_policy({"kim": WRITER})
    skopeo.publish(kim, f"{name}:1", b"first").check()
    refused = skopeo.publish(kim, f"{name}:1", b"second")
    skopeo.check_refused(refused, 403)
    assert "this tag already exists" in refused.output
    assert skopeo.fetch(kim, f"{name}:1").check().content == b"first"
    skopeo.publish(kim, f"{name}:2", b"second").check()

    service.set_policy({"kim": grants(images={name: ["pull", "push", "overwrite"]})})
    skopeo.publish(kim, f"{name}:1", b"second").check()
    assert skopeo.fetch(kim, f"{name}:1").check().content == b"second"


def test_a_tag_in_the_oci_format_is_immutable_too(service, skopeo, kim, name):
    # distribution answers 404 for such a tag unless the request accepts its type.
    service.set_policy({"kim": WRITER})
    skopeo.publish(kim, f"{name}:docker", b"first").check()
    source, target = skopeo.reference(f"{name}:docker"), skopeo.reference(f"{name}:oci")
    skopeo.copy(kim, source, target, "--format=oci").check_returncode()
    skopeo.check_refused(skopeo.publish(kim, f"{name}:oci", b"second"), 403)


def test_a_name_may_hold_the_words_of_the_api(service, skopeo, kim, name):
    image = f"{name}/blobs/uploads/manifests"
    service.set_policy({"kim": grants(images={image: ["pull", "push"]})})
    skopeo.publish(kim, f"{image}:tags", b"first").check()
    assert skopeo.fetch(kim, f"{image}:tags").check().content == b"first"

    service.set_policy({"kim": grants(images={name: ["*"]})})
    skopeo.check_refused(skopeo.fetch(kim, f"{image}:tags"), 403)


def test_skopeo_mounts_a_layer_from_another_image(service, registries, skopeo, kim, name):
    service.set_policy({"kim": WRITER})
    skopeo.publish(kim, f"{name}/a", name.encode()).check()
    skopeo.copy(kim, *map(skopeo.reference, [f"{name}/a", f"{name}/b"])).check_returncode()
    assert skopeo.fetch(kim, f"{name}/b").check().content == name.encode()

    mounted = re.compile(rf'"POST /v2/{name}/b/blobs/uploads/\?from={name}%2Fa&mount=.*" 201 ')
    log = registries["distribution"].log
    eventually("the registry logs a mount", lambda: mounted.search(log.read_text()))


def test_a_mount_needs_pull_on_its_source(service, proxy, skopeo, kim, lee, name):
    own = {f"{name}/b": ["pull", "push"]}
    service.set_policy({"kim": WRITER, "lee": grants(images=own)})
    skopeo.publish(kim, f"{name}/a", name.encode()).check()
    layer = artifacts.digest(artifacts.image(name.encode()).layer)
    mount = Request("POST", f"/v2/{name}/b/blobs/uploads/?mount={layer}&from={name}/a")
    read = Request("GET", f"/v2/{name}/b/blobs/{layer}")
    # After a 401 every client uploads the blob. After a 403 containerd gives up.
    assert [send(proxy, lee, request).status for request in (mount, read)] == [401, 404]

    service.set_policy({"lee": grants(images=own | {f"{name}/a": ["pull"]})})
    assert [send(proxy, lee, request).status for request in (mount, read)] == [201, 200]
