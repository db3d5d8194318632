"""What the users of Docker, containerd and oras see."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import pytest
from containers import Containerd, Docker, Oras
from pdp import READER, WRITER, grants
from processes import eventually
from wire import Request, send

TAG_EXISTS = "this tag already exists, and you may not replace it; push a new tag"


@pytest.fixture(params=[Docker, Containerd, Oras], ids=lambda kind: kind.__name__.lower())
def kind(request):
    return request.param


@pytest.fixture
def connect(tmp_path, daemons):
    return lambda kind, stack: kind(tmp_path, stack.port, daemons)


@pytest.fixture
def client(connect, kind, stack):
    return connect(kind, stack)


@pytest.fixture
def image(stack, client, name):
    """An image that kim has pushed, and that only kim may touch. It holds its own name."""
    stack.service.set_policy({"kim": WRITER, "lee": grants()})
    client.publish(stack.kim, f"{name}:1", name.encode()).check()
    return f"{name}:1"


def test_a_private_image_needs_the_grant(stack, client, image, name):
    client.check_refused(client.fetch(None, image), 401)
    client.check_refused(client.fetch(replace(stack.kim, password="wrong"), image), 401)
    client.check_refused(client.fetch(stack.lee, image), 403)
    assert client.fetch(stack.kim, image).check().content == name.encode()


def test_a_public_image_is_public_with_or_without_a_login(stack, client, image, name):
    public = {"permissions": {"docker_repository_permissions": {"docker-local": {name: ["pull"]}}}}
    stack.service.set_policy({"anonymous": public, "lee": grants()})
    assert client.fetch(None, image).check().content == name.encode()
    assert client.fetch(stack.lee, image).check().content == name.encode()


def test_a_push_needs_the_grant(stack, client, name):
    stack.service.set_policy({"anonymous": READER, "lee": READER, "kim": WRITER})
    client.check_refused(client.publish(None, f"{name}:1", b"anyone's"), 401)
    client.check_refused(client.publish(stack.lee, f"{name}:1", b"lee's"), 403)
    # This would be refused if either had made the tag.
    client.publish(stack.kim, f"{name}:1", b"kim's").check()


def test_only_someone_who_may_push_is_told_that_a_tag_exists(stack, client, image, name):
    stack.service.set_policy({"kim": WRITER, "lee": READER})
    refused = client.publish(stack.kim, image, b"second")
    client.check_refused(refused, 403)
    if isinstance(client, Containerd):
        # It prints only the status, so its user depends on the log.
        eventually("the log says why", lambda: "the tag exists" in str(stack.decisions(name)))
    else:
        assert TAG_EXISTS in refused.output

    refused = client.publish(stack.lee, image, b"second")
    client.check_refused(refused, 403)
    assert TAG_EXISTS not in refused.output
    assert client.fetch(stack.kim, image).check().content == name.encode()


@pytest.fixture(scope="module")
def moving_stack(start_stack):
    with start_stack({"mutable_tags: [": "mutable_tags: [latest, "}) as stack:
        yield stack


def test_latest_moves_once_it_is_listed(connect, kind, stack, moving_stack, name):
    for each in stack, moving_stack:
        each.service.set_policy({"kim": WRITER})
    shipped, client, kim = connect(kind, stack), connect(kind, moving_stack), moving_stack.kim
    for tag in "latest", "1":
        client.publish(kim, f"{name}:{tag}", b"first").check()

    shipped.check_refused(shipped.publish(stack.kim, f"{name}:latest", b"second"), 403)
    client.check_refused(client.publish(kim, f"{name}:1", b"second"), 403)
    client.publish(kim, f"{name}:latest", b"second").check()
    assert client.fetch(kim, f"{name}:latest").check().content == b"second"


@contextmanager
def paused_pull(registries, stack, client, image, name):
    """Lee's pull has got its token, has passed the gateway with it, and waits for the registry."""

    def has_passed():
        return any(each["subject"]["user"] == "lee" for each in stack.decisions(name))

    stack.service.set_policy({"lee": READER})
    with ThreadPoolExecutor() as background, registries["distribution"].frozen():
        pull = background.submit(client.fetch, stack.lee, image)
        eventually("the token has been accepted", has_passed)
        yield pull


@pytest.mark.parametrize("enabled", [True, False], ids=["control", "banned"])
def test_a_ban_stops_a_pull_that_has_its_token(registries, stack, client, image, name, enabled):
    with paused_pull(registries, stack, client, image, name) as pull:
        stack.service.set_policy({"lee": READER | {"enabled": enabled}})

    if enabled:
        assert pull.result().check().content == name.encode()
    else:
        client.check_refused(pull.result(), 403)


def test_a_restart_ends_a_token_and_only_docker_gives_up(registries, stack, client, image, name):
    with paused_pull(registries, stack, client, image, name) as pull:
        stack.service.stop()
        stack.service.start()
        ping = Request("GET", "/v2/")
        eventually("the proxy finds it", lambda: send(stack.port, None, ping).status == 401)

    if isinstance(client, Docker):
        client.check_refused(pull.result(), 401)
    else:
        assert pull.result().check().content == name.encode()


def test_without_token_url_a_user_still_pushes_and_pulls(connect, kind, basic_stack, name):
    client, kim = connect(kind, basic_stack), basic_stack.kim
    basic_stack.service.set_policy({"kim": WRITER, "anonymous": READER})
    client.publish(kim, f"{name}:1", b"first").check()
    assert client.fetch(kim, f"{name}:1").check().content == b"first"

    anonymous = client.fetch(None, f"{name}:1")
    if kind is Docker:
        assert "no basic auth credentials" in anonymous.output
    else:
        assert anonymous.check().content == b"first"


def test_docker_login_checks_the_password(connect, stack):
    docker = connect(Docker, stack)
    stack.service.set_policy({"kim": READER, "anonymous": READER})
    docker.login(stack.kim).check()
    docker.check_refused(docker.login(replace(stack.kim, password="wrong")), 401)


def test_containerd_uploads_a_base_layer_that_it_may_not_mount(connect, stack, name):
    ctr, kim, lee = connect(Containerd, stack), stack.kim, stack.lee
    base, app = f"{name}/base", f"{name}/app"
    stack.service.set_policy({"kim": WRITER, "lee": grants(images={app: ["pull", "push"]})})
    ctr.publish(kim, f"{base}:1", name.encode()).check()

    # containerd notes where kim's pull got the layer, and tries to mount it from there for lee.
    home = ctr.home()
    ctr.transfer(home, kim, "pull", f"{base}:1").check()
    ctr.load(home, f"{app}:1", name.encode(), b"lee's layer")
    ctr.transfer(home, lee, "push", f"{app}:1").check()

    def mount_was_denied():
        answers = [(each["subject"]["user"], each["result"]) for each in stack.decisions(base)]
        return ("lee", "deny") in answers

    eventually("the log has the mount", mount_was_denied)
    assert ctr.fetch(lee, f"{app}:1").check().content == b"lee's layer"


def test_oras_attaches_a_second_file_with_only_push(connect, stack, name):
    oras, kim, image = connect(Oras, stack), stack.kim, f"{name}:1"
    kinds = ["example/sbom", "example/signature"]
    stack.service.set_policy({"kim": WRITER})
    oras.publish(kim, image, b"first").check()
    for each in kinds:
        oras.attach(kim, image, each).check()
    assert oras.attachments(kim, image) == kinds


def test_a_second_attachment_needs_the_mutable_tag(connect, start_stack, name):
    with start_stack({"mutable_tags:": "# mutable_tags:"}) as stack:
        oras, kim, image = connect(Oras, stack), stack.kim, f"{name}:1"
        stack.service.set_policy({"kim": WRITER})
        oras.publish(kim, image, b"first").check()
        oras.attach(kim, image, "example/sbom").check()
        assert TAG_EXISTS in oras.attach(kim, image, "example/signature").output
