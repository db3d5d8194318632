"""Renders the chart with the real Helm."""

import subprocess
from pathlib import Path

import yaml

PROJECT = Path(__file__).resolve().parents[2]
CHART = PROJECT / "helm/artifact-pdp"


def helm(*args, values):
    command = ["helm", *args, CHART, "--namespace", "registry", "--values", "-"]
    text = values if isinstance(values, str) else yaml.safe_dump(values)
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False)


class Release:
    def __init__(self, values, name="pdp"):
        rendered = helm("template", name, values=values)
        assert rendered.returncode == 0, rendered.stderr
        self.objects = [document for document in yaml.safe_load_all(rendered.stdout) if document]

    def all(self, kind):
        return [document for document in self.objects if document["kind"] == kind]

    def one(self, kind):
        [document] = self.all(kind)
        return document

    @property
    def pod(self):
        return self.one("Deployment")["spec"]["template"]["spec"]

    @property
    def container(self):
        return self.pod["containers"][0]
