"""The Kubernetes manifests: against their schemas, against the chart, and in an imitation."""

import copy
import re
from dataclasses import replace

import imitations
import jsonschema
import manifests
import pytest
from clients import Skopeo
from manifests import CONTROLLERS, Manifest
from pdp import READER, WRITER
from probing import SHIPPED, SOUND, one_mount, probe
from processes import PROJECT, free_port, run
from stubs import stub
from wire import Request, send

every_controller = pytest.mark.parametrize("controller", CONTROLLERS)
TAGS = Request("GET", "/v2/app/tags/list")


@every_controller
def test_each_object_fits_its_published_schema(controller):
    for resource in Manifest(controller).objects:
        manifests.validate(resource)
        misspelt = copy.deepcopy(resource)
        misspelt["spec"]["unknown"] = True
        with pytest.raises(jsonschema.ValidationError, match="unknown"):
            manifests.validate(misspelt)


def test_istios_provider_has_only_fields_that_istio_knows():
    given = manifests.istio_provider()["envoyExtAuthzGrpc"]
    assert given.keys() <= manifests.istio_provider_fields()


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    command = [
        *("helm", "template", "pdp", PROJECT / "helm/artifact-pdp", "--namespace=registry"),
        *("--set=policy.existingConfigMap=policy", "--set=gateway.enabled=true"),
        f"--set-file=gateway.inline={SHIPPED}",
    ]
    rendered = run(command, tmp_path_factory.mktemp("helm"))
    assert rendered.returncode == 0, rendered.stdout
    return {(it["kind"], it["metadata"]["name"]): it for it in manifests.documents(rendered.stdout)}


def gateway_addresses(value):
    """Each name and port by which a manifest refers to the chart, in a URL or in a mapping."""
    if isinstance(value, str):
        yield from re.findall(r"//([\w.-]+):(\d+)", value)
    elif isinstance(value, list):
        for each in value:
            yield from gateway_addresses(each)
    elif isinstance(value, dict):
        name, port = value.get("name", value.get("service")), value.get("port")
        if name and port and name not in ("distribution", "https"):
            yield name, port["number"] if isinstance(port, dict) else port
        yield from gateway_addresses([*value.values()])


@every_controller
def test_it_names_the_charts_service_and_pods(release, controller):
    manifest = Manifest(controller)
    provider = [manifests.istio_provider()] if controller == "istio" else []
    # One for the questions, and one for /token.
    asked, token = gateway_addresses([*provider, *manifest.objects])
    for name, port in asked, token:
        service = release["Service", name.removesuffix(".registry.svc.cluster.local")]
        [declared] = service["spec"]["ports"]
        assert (declared["name"], declared["port"]) == ("gateway", int(port))
        assert declared["appProtocol"] == "grpc"

    [rule] = manifest.named("NetworkPolicy", "distribution")["spec"]["ingress"]
    assert rule["from"][0]["podSelector"]["matchLabels"] == service["spec"]["selector"]


@every_controller
def test_the_probe_passes_it_and_a_client_works(
    tmp_path, ports, registries, service, kim, name, controller
):
    service.set_policy({"kim": WRITER, "anonymous": READER})
    with imitations.proxy(controller, tmp_path, ports) as proxy:
        verdict = probe(tmp_path, proxy.port, gateway=one_mount(tmp_path))
        assert verdict.status == SOUND, verdict.advice()

        service.issue_tokens_through(proxy.port)
        skopeo = Skopeo(tmp_path, proxy.port)
        # It is over nginx's default limit.
        content = bytes(2 << 20)
        assert "denied" in skopeo.publish(None, name, content).output
        skopeo.publish(kim, name, content).check()
        is_intact = skopeo.fetch(None, name).check().content == content
        assert is_intact

        target = f"/v2/{name}/manifests/latest"
        claims = (("X-Forwarded-Method", "GET"), ("X-Forwarded-Uri", target))
        claims += (("X-Original-Method", "GET"), ("X-Original-URL", f"http://127.0.0.1{target}"))
        assert send(proxy.port, None, Request("DELETE", target, claims)).status in (401, 403)


@every_controller
def test_the_registry_gets_no_password(tmp_path, ports, service, kim, controller):
    service.set_policy({"kim": READER})
    seen, stubbed = [], replace(ports, distribution=free_port())

    def record(_, headers):
        seen.append(headers["Authorization"])
        return 200

    with stub(stubbed.distribution, record), imitations.proxy(controller, tmp_path, stubbed) as it:
        assert send(it.port, kim, TAGS).status == 200
    assert seen == [None]


@pytest.mark.parametrize(
    ("controller", "status"), [*zip(CONTROLLERS, [500, 500, 503, 503], strict=True)]
)
def test_nothing_passes_without_the_gateway(tmp_path, ports, registries, controller, status):
    with imitations.proxy(controller, tmp_path, replace(ports, gateway=free_port())) as proxy:
        assert send(proxy.port, None, TAGS).status == status
