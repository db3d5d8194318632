"""The git source. git-sync is not run: git gets its variables, and the tests do its file work."""

import os
import shutil
import socket
import subprocess

import pytest
from chart import Release, helm, variables
from gateway import GATEWAY, status, users
from processes import PROJECT, eventually

REPO = "https://git.example/a"


def values(**git):
    return {"policy": {"gitSync": {"repo": REPO, **git}}}


def flags(container):
    return dict(flag.partition("=")[::2] for flag in container["args"])


def environment(container):
    found = {each["name"]: each["value"] for each in container["env"]}
    assert len(found) == len(container["env"])
    return found


def git(folder, *args, env=None):
    env = {"PATH": os.environ["PATH"], "GIT_CONFIG_GLOBAL": os.devnull, **(env or {})}
    command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.com", *args]
    return subprocess.check_output(
        command, cwd=folder, env=env, stderr=subprocess.STDOUT, text=True, timeout=25
    ).strip()


@pytest.fixture
def fetch(tmp_path):
    """Fetches as the sidecar does, and returns the commit."""
    git(tmp_path, "init", "clone")

    def fetch(settings, **env):
        sidecar, clone = Release(settings).pod["containers"][1], tmp_path / "clone"
        source = [flags(sidecar)[flag] for flag in ("--repo", "--ref")]
        git(clone, "fetch", *source, "--depth=1", env=environment(sidecar) | env)
        return git(clone, "rev-parse", "FETCH_HEAD^{}")

    return fetch


def test_a_tag_cannot_stand_in_for_the_branch_and_other_refs_keep_their_meaning(fetch, tmp_path):
    origin = tmp_path / "origin"
    git(tmp_path, "init", "--initial-branch=main", origin)
    for message in ("old", "new"):
        git(origin, "commit", "--allow-empty", "--message", message)
    old, new = git(origin, "rev-parse", "HEAD~", "HEAD").split()
    for branch in ("master", "live"):
        git(origin, "branch", branch)
    for tag in ("main", "master", "HEAD", "stable"):
        git(origin, "update-ref", f"refs/tags/{tag}", old)

    expected = dict.fromkeys(["HEAD", "main", "master", "live", "refs/heads/main"], new)
    expected |= dict.fromkeys(["stable", "refs/tags/main", old], old)
    assert {ref: fetch(values(repo=str(origin), ref=ref)) for ref in expected} == expected


@pytest.mark.parametrize("ref", ["live", "main", "HEAD", "refs/tags/v1", "a" * 40])
def test_the_notes_warn_of_a_name_that_a_tag_could_take(ref):
    result = helm("install", "--dry-run=client", "pdp", values=values(ref=ref))
    assert result.returncode == 0, result.stderr
    assert (f"Write refs/heads/{ref} or" in result.stdout) == (ref == "live")


def test_a_silent_http_server_ends_the_fetch(fetch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        repo = f"http://127.0.0.1:{silent.getsockname()[1]}/a"
        with pytest.raises(subprocess.CalledProcessError) as failure:
            fetch(values(repo=repo, extraEnv=variables(GIT_HTTP_LOW_SPEED_TIME="1")))
    assert "too slow" in failure.value.output


def test_an_ssh_that_hangs_is_ended(fetch, tmp_path):
    (tmp_path / "ssh").write_text("#!/bin/sh\necho waiting >&2\nexec sleep 60\n")
    (tmp_path / "ssh").chmod(0o755)
    settings = values(repo="127.0.0.1:a", extraEnv=variables(GITSYNC_SYNC_TIMEOUT="2s"))
    with pytest.raises(subprocess.CalledProcessError) as failure:
        fetch(settings, PATH=f"{tmp_path}:{os.environ['PATH']}")
    assert "waiting" in failure.value.output


@pytest.mark.parametrize(
    ("given", "start"),
    [
        ({}, "timeout 108.00 ssh -o"),
        ({"GITSYNC_SYNC_TIMEOUT": "1h30s"}, "timeout 3267.00 ssh -o"),
        ({"GITSYNC_SYNC_TIMEOUT": "$(LONG)"}, "ssh -o"),
        ({"GIT_SYNC_TIMEOUT": "600"}, "ssh -o"),
        ({"GIT_SSH_COMMAND": "mine"}, "mine"),
    ],
)
def test_the_limit_on_ssh_follows_the_users_settings(given, start):
    pod = Release(values(extraEnv=variables(**given))).pod
    for container in (pod["initContainers"][0], pod["containers"][1]):
        assert environment(container)["GIT_SSH_COMMAND"].startswith(start)


@pytest.mark.parametrize(
    ("settings", "port"),
    [
        (values(), 9091),
        (values() | {"ports": {"grpc": 9091, "admin": 9092}}, 9093),
        (values(extraEnv=variables(GITSYNC_HTTP_BIND=":2020")), 2020),
    ],
)
def test_prometheus_can_reach_the_sidecars_metrics(settings, port):
    peer = {"podSelector": {"matchLabels": {"a": "b"}}}
    scraped = {"serviceMonitor": {"enabled": True}, "networkPolicy": {"metricsFrom": [peer]}}
    release = Release(settings | scraped)
    sidecar = release.pod["containers"][1]
    assert environment(sidecar)["GITSYNC_HTTP_BIND"].endswith(f":{port}")
    assert environment(sidecar)["GITSYNC_HTTP_METRICS"] == "true"
    name = release.one("ServiceMonitor")["spec"]["endpoints"][1]["port"]
    ports = release.named("Service", "pdp-artifact-pdp-headless")["spec"]["ports"]
    [target] = [each["targetPort"] for each in ports if each["name"] == name]
    assert sidecar["ports"] == [{"name": target, "containerPort": port}]
    rules = release.one("NetworkPolicy")["spec"]["ingress"]
    assert [peer in rule["from"] for rule in rules if rule["ports"][0]["port"] == port] == [True]


def test_a_ban_outlasts_a_wiped_checkout(deploy, tmp_path):
    policy = shutil.copytree(PROJECT / "examples/policy", tmp_path / "policy")
    (policy / "users/dev.yaml").write_text("enabled: false\n")
    # Without its file, the user would have this role.
    reader = "permissions: {adapter_basic_permissions: {'*': [read]}}\n"
    (policy / "roles/default/artipie.yaml").write_text(reader)
    settings = {"policy": values()["policy"] | {"path": "policy"}, "gateway": GATEWAY}
    pod = deploy(settings, users("right"))
    sidecar = pod.spec["containers"][1]
    assert {"name": "policy", "mountPath": flags(sidecar)["--root"]} in sidecar["volumeMounts"]
    checkout = shutil.copytree(policy, pod.mount("policy") / ".worktrees/1/policy")
    (pod.mount("policy") / flags(sidecar)["--link"]).symlink_to(".worktrees/1")
    pod.start_and_wait()

    def stays_banned_until(what, holds):
        def check():
            reached = holds(pod.metrics())
            assert status(pod, "right") == 403
            return reached

        eventually(what, check)

    def has_users(count):
        return lambda metrics: metrics["artifact_pdp_policy_users"] == str(count)

    # git-sync leaves the link, and checks the same commit out behind it, file by file.
    count = len(list(policy.glob("users/*")))
    shutil.rmtree(pod.mount("policy") / ".worktrees")
    stays_banned_until("it is stale", lambda now: now["artifact_pdp_policy_stale"] == "1")
    shutil.copytree(policy, checkout, ignore=shutil.ignore_patterns("dev.yaml", "operator.yaml"))
    stays_banned_until("the part is served", has_users(count - 1))
    shutil.copytree(policy, checkout, dirs_exist_ok=True)
    stays_banned_until("it is current", lambda now: now["artifact_pdp_policy_stale"] == "0")

    (checkout / "users/dev.yaml").write_text("{}\n")
    eventually("lifting the ban lets the user in", lambda: status(pod, "right") == 200)
