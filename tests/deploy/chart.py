"""Renders the chart with the real Helm."""

import base64
import subprocess

import yaml
from processes import PROJECT

CHART = PROJECT / "helm/artifact-pdp"

AWKWARD = 'a: b\n---\n"c" {{ .Release.Name }} # d'
AWKWARD_TEXTS = [AWKWARD, "  indented\n\ta\r\n", "a: <no value>\n", "é\x1b\x85"]


def helm(*args, values, chart=CHART):
    command = ["helm", *args, chart, "--namespace", "registry", "--values", "-"]
    text = values if isinstance(values, str) else yaml.safe_dump(values)
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False)


def variables(**given):
    return [{"name": name, "value": value} for name, value in given.items()]


class Release:
    def __init__(self, values, name="pdp", chart=CHART, flags=()):
        rendered = helm("template", *flags, name, values=values, chart=chart)
        assert rendered.returncode == 0, rendered.stderr
        self.objects = [document for document in yaml.safe_load_all(rendered.stdout) if document]

    def all(self, kind):
        return [document for document in self.objects if document["kind"] == kind]

    def one(self, kind):
        [document] = self.all(kind)
        return document

    def named(self, kind, name):
        [document] = [each for each in self.all(kind) if each["metadata"]["name"] == name]
        return document

    @property
    def config_maps(self):
        return {each["metadata"]["name"]: each["data"] for each in self.all("ConfigMap")}

    @property
    def secrets(self):
        return {
            each["metadata"]["name"]: {
                key: base64.b64decode(text).decode() for key, text in each["data"].items()
            }
            for each in self.all("Secret")
        }

    @property
    def pod(self):
        return self.one("Deployment")["spec"]["template"]["spec"]

    @property
    def container(self):
        return self.pod["containers"][0]
