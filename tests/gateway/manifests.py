"""Reads the Kubernetes manifests under integrations/, and the schemas that `check` has fetched."""

import functools
import re

import jsonschema
import kubernetes_validate
import yaml
from processes import PROJECT
from shipped import INTEGRATIONS

CONTROLLERS = ["ingress-nginx", "traefik", "istio", "envoy-gateway"]
CRDS = PROJECT / "target/ci/crds"
KUBERNETES = "1.37"
HOST = "registry.example"


def documents(text):
    return [each for each in yaml.load_all(text, yaml.CSafeLoader) if each]


class Manifest:
    def __init__(self, controller):
        self.objects = documents((INTEGRATIONS / controller / "kubernetes.yaml").read_text())

    def all(self, kind):
        return [each for each in self.objects if each["kind"] == kind]

    def named(self, kind, name):
        [found] = [each for each in self.all(kind) if each["metadata"]["name"] == name]
        return found


def istio_provider():
    values = yaml.safe_load((INTEGRATIONS / "istio/mesh-config.yaml").read_text())
    [provider] = values["meshConfig"]["extensionProviders"]
    return provider


def istio_provider_fields():
    """Istio publishes no schema for its mesh's settings, so these come from its proto."""
    proto = (CRDS / "config.proto").read_text()
    message = re.search(r"(?s)message EnvoyExternalAuthorizationGrpcProvider \{.*?\n    \}", proto)
    names = re.findall(r"(?m)^ +[\w.]+ (\w+) = \d+;", message[0])
    return {re.sub(r"_(.)", lambda found: found[1].upper(), name) for name in names}


def closed(schema):
    """An API server drops a field that its schema lacks. Here that is an error."""
    schema = dict(schema)
    if "properties" in schema:
        schema["properties"] = {name: closed(each) for name, each in schema["properties"].items()}
        if schema["properties"] and not schema.get("x-kubernetes-preserve-unknown-fields"):
            schema.setdefault("additionalProperties", False)
    if "items" in schema:
        schema["items"] = closed(schema["items"])
    return schema


@functools.cache
def custom_schemas():
    return {
        (f"{crd['spec']['group']}/{version['name']}", crd["spec"]["names"]["kind"]): version
        for file in CRDS.glob("*.yaml")
        for crd in documents(file.read_text())
        for version in crd["spec"]["versions"]
        if version["served"]
    }


def validate(resource):
    """Raises `jsonschema.ValidationError`. A CRD's rules in CEL are not evaluated."""
    if resource["apiVersion"] == "networking.k8s.io/v1":
        kubernetes_validate.validate(resource, KUBERNETES, strict=True)
        return
    version = custom_schemas()[resource["apiVersion"], resource["kind"]]
    schema = closed(version["schema"]["openAPIV3Schema"])
    # Istio's leave out the fields that every object has.
    schema["properties"] |= {"apiVersion": {}, "kind": {}, "metadata": {}}
    jsonschema.Draft4Validator(schema).validate(resource)
