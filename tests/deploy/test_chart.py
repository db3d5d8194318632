import json
import shutil
import subprocess

import pytest
import yaml
from chart import AWKWARD, AWKWARD_TEXTS, CHART, Release, helm
from processes import PROJECT

PEER = {"namespaceSelector": {"matchLabels": {"team": "registry"}}}
VARIABLE = {"name": "A", "valueFrom": {"secretKeyRef": {"name": "a", "key": "b"}}}
VOLUME = {"name": "ca", "configMap": {"name": "007"}}
MOUNT = {"name": "ca", "mountPath": "/etc/ca", "readOnly": True}
SPREAD = {"maxSkew": 1, "topologyKey": "zone", "whenUnsatisfiable": "DoNotSchedule"}

OPTIONS = {
    "defaults": {},
    "inline text": {"policy": {"inline": "users:\n  007: {}\n", "path": "bundle.yml"}},
    "inline mapping": {"policy": {"inline": {"users": {"kim": {"enabled": False}}}}},
    "config map": {"policy": {"existingConfigMap": "123", "onInvalid": "deny"}},
    "secret": {"policy": {"existingSecret": "true", "rescanInterval": "1m"}},
    "volume": {
        "policy": {
            "existingVolume": {"persistentVolumeClaim": {"claimName": "a"}},
            "path": AWKWARD,
            "watch": "poll",
        }
    },
    "git": {
        "policy": {
            "gitSync": {
                "repo": AWKWARD,
                "ref": "1.10",
                "period": "1m",
                "image": "git-sync:4",
                "sshSecret": "ssh",
                "extraEnv": [VARIABLE],
                "extraVolumeMounts": [MOUNT],
                "resources": {"limits": {"cpu": "1"}},
            }
        },
        "extraVolumes": [VOLUME],
    },
    "bucket": {"policy": {"s3": {"bucket": "123"}}},
    "bucket with a CA": {
        "policy": {"s3": {"bucket": "a"}},
        "extraVolumes": [VOLUME],
        "extraVolumeMounts": [MOUNT],
    },
    "bucket with keys and tokens": {
        "policy": {
            "s3": {
                "bucket": "a",
                "prefix": AWKWARD,
                "region": "no",
                "endpoint": "https://s3.example",
                "existingSecret": "true",
            }
        },
        "tokens": {"existingSecret": "tokens"},
    },
    "callers": {
        "tls": {"existingSecret": "server", "clientCASecret": "clients"},
        "tokens": {"existingSecret": "tokens", "key": "list"},
        "test": {"tlsSecret": "client", "tlsServerName": AWKWARD},
        "networkPolicy": {"callersFrom": [PEER], "metricsFrom": [PEER]},
    },
    "tls alone": {"tls": {"existingSecret": "server"}},
    "gateway": {
        "gateway": {
            "enabled": True,
            "inline": AWKWARD,
            "existingSecret": "007",
            "service": {"appProtocol": "grpc", "annotations": {"a": AWKWARD}},
        },
        "ports": {"gateway": 7002},
        "networkPolicy": {"gatewayFrom": [PEER]},
    },
    "gateway from a config map": {
        "gateway": {"enabled": True, "existingConfigMap": "no", "tokenKeySecret": "123"}
    },
    "add-ons": {
        "autoscaling": {
            "enabled": True,
            "minReplicas": 3,
            "maxReplicas": 9,
            "targetCPUUtilizationPercentage": 50,
        },
        "serviceMonitor": {"enabled": True, "interval": "1m", "labels": {"a": "b"}},
        "prometheusRule": {"enabled": True, "labels": {"a": "b"}, "runbookBaseUrl": "https://a/b"},
        "grafanaDashboard": {"enabled": True, "labels": {"a": "b"}, "annotations": {"a": AWKWARD}},
        "podDisruptionBudget": {"maxUnavailable": "50%"},
    },
    "bare": {
        "serviceAccount": {"create": False},
        "podDisruptionBudget": {"enabled": False},
        "networkPolicy": {"enabled": False},
        "resources": None,
    },
    "tuned": {
        "image": {
            "repository": "a/b",
            "tag": "1",
            "digest": "sha256:" + "0" * 64,
            "pullPolicy": "Always",
        },
        "imagePullSecrets": [{"name": "pull"}],
        "nameOverride": "no",
        "fullnameOverride": "yes",
        "log": {"format": "text", "level": "debug", "decisions": True},
        "shutdown": {"delaySeconds": 0, "timeoutSeconds": 60},
        "listenAddress": "[::]",
        "ports": {"grpc": 7000, "admin": 7001},
        "extraArgs": ["--decision-log", AWKWARD],
        "extraVolumes": [VOLUME],
        "extraVolumeMounts": [MOUNT],
        "extraEnv": [VARIABLE],
        "replicaCount": 5,
        "minReadySeconds": 0,
        "startupProbe": {"tcpSocket": {"port": "admin"}},
        "readinessProbe": {"httpGet": {"path": "/readyz", "port": "admin"}},
        "livenessProbe": {"grpc": {"service": "other"}, "periodSeconds": 3},
        "service": {
            "type": "LoadBalancer",
            "port": 443,
            "appProtocol": "kubernetes.io/h2c",
            "annotations": {"a": AWKWARD},
        },
        "serviceAccount": {"name": "account", "annotations": {"a": AWKWARD}},
        "podSecurityContext": {"runAsUser": 1000000000},
        "securityContext": {"runAsGroup": 1000},
        "podAnnotations": {"a": AWKWARD},
        "podLabels": {"app.kubernetes.io/name": "other", "a": "b"},
        "priorityClassName": "high",
        "nodeSelector": {"a": "b"},
        "tolerations": [{"operator": "Exists"}],
        "affinity": {"podAntiAffinity": {}},
        "topologySpreadConstraints": [SPREAD],
    },
}

each_option = pytest.mark.parametrize("values", OPTIONS.values(), ids=OPTIONS)


def test_the_options_above_set_every_value():
    defaults = yaml.safe_load((CHART / "values.yaml").read_text())
    schema = yaml.safe_load((CHART / "values.schema.json").read_text())

    def check(defaults, schema, given):
        for key, default in defaults.items():
            settings = [each[key] for each in given if key in each]
            assert settings, f"no option sets {key}"
            if "properties" in schema["properties"][key]:
                check(default, schema["properties"][key], settings)

    check(defaults, schema, OPTIONS.values())


@each_option
def test_it_lints_and_passes_the_kubernetes_schemas(values, tmp_path):
    lint = helm("lint", "--strict", values=values)
    assert lint.returncode == 0, lint.stdout
    # The Prometheus Operator's kinds are not among Kubernetes' schemas.
    built_in = [each for each in Release(values).objects if "coreos" not in each["apiVersion"]]
    (tmp_path / "all.yaml").write_text(yaml.safe_dump_all(built_in))
    for version in ("1.27", "1.37"):
        command = ["kubernetes-validate", "--strict", "-k", version, tmp_path / "all.yaml"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stdout
        assert result.stdout.count("INFO") == len(built_in), result.stdout


def pod_security(values):
    """What Kubernetes' own checks say of the server's pod and the test pod."""
    release = Release(values)
    pods = json.dumps([release.one("Deployment")["spec"]["template"], release.one("Pod")])
    command = ["podsecurity", "v1.27", "latest"]
    return subprocess.check_output(command, input=pods, text=True).splitlines()


@each_option
def test_the_restricted_profile_admits_every_pod(values):
    assert pod_security(values) == ["allowed"] * 4


def test_the_restricted_profile_refuses_nfs_without_a_claim():
    volume = {"nfs": {"server": "nfs.example", "path": "/"}}
    server, hook, *_ = pod_security({"policy": {"existingVolume": volume}})
    assert 'restricted volume type "nfs"' in server
    assert hook == "allowed"


@pytest.mark.parametrize(
    ("kind", "source", "added"),
    [
        ("persistentVolumeClaim", {"claimName": "a"}, {"readOnly": True}),
        ("persistentVolumeClaim", {"claimName": "a", "readOnly": False}, {"readOnly": True}),
        ("csi", {"driver": "a", "volumeAttributes": {"b": "007"}}, {"readOnly": True}),
        ("nfs", {"server": "nfs.example", "path": "/"}, {"readOnly": True}),
        ("hostPath", {"path": "/policy"}, {}),
        ("image", {"reference": "policy:1"}, {}),
    ],
)
def test_a_volume_is_read_only_wherever_its_kind_can_be(kind, source, added):
    volumes = Release({"policy": {"existingVolume": {kind: source}}}).pod["volumes"]
    assert volumes == [{"name": "policy", kind: source | added}]


@each_option
def test_every_pod_is_restricted_and_gets_updates(values):
    release = Release(values)
    for pod in (release.pod, release.one("Pod")["spec"]):
        assert pod["securityContext"]["runAsNonRoot"] is True
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert pod["automountServiceAccountToken"] is pod["enableServiceLinks"] is False
        mounted = set()
        for container in pod.get("initContainers", []) + pod["containers"]:
            context = container["securityContext"]
            assert context["capabilities"] == {"drop": ["ALL"]}
            assert context["readOnlyRootFilesystem"] is True
            assert context["allowPrivilegeEscalation"] is False
            mounted |= {mount["name"] for mount in container.get("volumeMounts", [])}
        assert mounted == {volume["name"] for volume in pod.get("volumes", [])}
        assert not any(word in yaml.safe_dump(pod) for word in ("subPath", "items:"))

    timeout = values.get("shutdown", {}).get("timeoutSeconds", 20)
    assert f"--shutdown-timeout={timeout}s" in release.container["args"]
    assert release.pod["terminationGracePeriodSeconds"] > timeout
    labels = release.one("Deployment")["spec"]["template"]["metadata"]["labels"]
    for service in release.all("Service"):
        selector = service["spec"]["selector"].items()
        assert selector <= labels.items()
        assert not selector <= release.one("Pod")["metadata"]["labels"].items()


@each_option
def test_an_upgrade_that_reuses_values_renders_the_same(values, tmp_path):
    # With --reuse-values, Helm takes the defaults from the chart that is installed.
    chart = shutil.copytree(CHART, tmp_path / "chart")
    shutil.copy(PROJECT / "tests/compat/0.1.0/chart/values.yaml", chart)
    reused, fresh = Release(values, chart=chart), Release(values)
    for secret in reused.all("Secret") + fresh.all("Secret"):
        secret["data"] = dict.fromkeys(secret["data"], "random")
    assert reused.objects == fresh.objects


def test_the_defaults_are_available_and_closed():
    release = Release({})
    deployment = release.one("Deployment")["spec"]
    assert deployment["replicas"] == 2
    assert deployment["strategy"]["rollingUpdate"]["maxUnavailable"] == 0
    assert release.one("ConfigMap")["data"] == {"policy.yaml": "users: {}\n"}
    rules = release.one("NetworkPolicy")["spec"]["ingress"]
    assert [rule["from"] for rule in rules] == [[{"podSelector": {}}]] * 2
    assert {each["spec"].get("clusterIP") for each in release.all("Service")} == {None, "None"}
    assert "replicas" not in Release(OPTIONS["add-ons"]).one("Deployment")["spec"]
    version = yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"]
    assert f'\nversion = "{version}"' in (PROJECT / "Cargo.toml").read_text()


def test_an_overridden_probe_has_one_handler():
    container = Release(OPTIONS["tuned"]).container
    for probe, handler in {"startup": "tcpSocket", "readiness": "httpGet"}.items():
        handlers = container[f"{probe}Probe"].keys() & {"exec", "grpc", "httpGet", "tcpSocket"}
        assert handlers == {handler}
    assert container["livenessProbe"]["grpc"] == {"port": 7001, "service": "other"}


@pytest.mark.parametrize("text", AWKWARD_TEXTS)
def test_an_inline_policy_arrives_as_typed(text):
    text = f"{text}users:{text}"
    assert Release({"policy": {"inline": text}}).one("ConfigMap")["data"] == {"policy.yaml": text}


def test_the_longest_release_name_gives_distinct_valid_names():
    services = Release(OPTIONS["gateway"], name="a" * 53).all("Service")
    names = [each["metadata"]["name"] for each in services]
    assert len(set(names)) == 3
    assert max(map(len, names)) <= 63
