import pytest
from chart import AWKWARD_TEXTS, Release
from gateway import FILE, GATEWAY, TARGET, status, users
from processes import eventually


@pytest.mark.parametrize("file", [{}, {"inline": "", "existingConfigMap": "mine"}])
def test_a_changed_password_applies_with_no_restart(deploy, example_bundle, file):
    values = {"policy": {"inline": example_bundle}, "gateway": GATEWAY | file}
    pod = deploy(values, users("old") | {"mine": {"gateway.yaml": FILE}})
    pod.start_and_wait()
    assert [status(pod, "old"), status(pod, "old", "PUT"), status(pod, "new")] == [200, 403, 401]

    pod.sync(users("new"))
    eventually("the new password works", lambda: status(pod, "new") == 200)
    assert status(pod, "old") == 401
    pod.stop()


def test_an_upgrade_that_moves_a_mount_applies_with_no_restart(deploy, example_bundle):
    pod = deploy({"policy": {"inline": example_bundle}, "gateway": GATEWAY}, users("secret"))
    pod.start_and_wait()
    moved = TARGET.replace("/maven/", "/java/")
    assert status(pod, "secret", target=moved) == 403

    file = FILE.replace("/maven/", "/java/")
    upgraded = Release({**pod.values, "gateway": GATEWAY | {"inline": file}})
    assert upgraded.one("Deployment") == pod.release.one("Deployment")
    pod.sync(upgraded.config_maps)
    eventually("the new mount answers", lambda: status(pod, "secret", target=moved) == 200)
    assert status(pod, "secret") == 403
    pod.stop()


def test_it_is_off_until_it_is_enabled():
    assert "gateway" not in str(Release({}).objects).lower()
    unused = {"gateway": GATEWAY | {"enabled": False}, "ports": {"gateway": 9090}}
    assert Release(unused).objects == Release({}).objects


def test_only_its_own_peers_reach_its_port():
    proxies, registries = ({"podSelector": {"matchLabels": {"a": name}}} for name in "bc")
    release = Release(
        {
            "gateway": GATEWAY,
            "ports": {"gateway": 7002},
            "service": {"type": "LoadBalancer"},
            "networkPolicy": {"gatewayFrom": [proxies], "callersFrom": [registries]},
        }
    )
    rules = release.one("NetworkPolicy")["spec"]["ingress"]
    peers = {port["port"]: rule["from"][1:] for rule in rules for port in rule["ports"]}
    assert peers == {7002: [proxies], 50051: [registries], 9090: []}
    service = release.named("Service", "pdp-artifact-pdp-gateway")["spec"]
    assert service["type"] == "ClusterIP"
    assert [(port["port"], port["targetPort"]) for port in service["ports"]] == [(7002, "gateway")]
    assert {"name": "gateway", "containerPort": 7002} in release.container["ports"]


@pytest.mark.parametrize("text", AWKWARD_TEXTS)
def test_its_file_arrives_as_typed(text):
    text = f"{text}mounts:{text}"
    stored = Release({"gateway": GATEWAY | {"inline": text}}).config_maps
    assert stored["pdp-artifact-pdp-gateway"] == {"gateway.yaml": text}
