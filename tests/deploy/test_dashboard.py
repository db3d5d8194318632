"""Runs the dashboard's queries in Prometheus, which scrapes two real replicas."""

import json
import re
import subprocess
import urllib.parse
import urllib.request
from contextlib import contextmanager, suppress

import yaml
from chart import Release
from gateway import FILE, GATEWAY, status, users
from kubelet import free_ports
from processes import eventually

ENABLED = {"grafanaDashboard": {"enabled": True}}


def dashboard(release):
    [config_map] = [
        each
        for each in release.all("ConfigMap")
        if "grafana_dashboard" in each["metadata"]["labels"]
    ]
    [(file, text)] = config_map["data"].items()
    return file, json.loads(text)


@contextmanager
def prometheus(folder, pods):
    """Yields a function that asks its API. Targets have the labels that the Operator gives."""
    wanted = pods[0].release.one("ServiceMonitor")["spec"]["selector"]["matchLabels"].items()
    services = (each["metadata"] for each in pods[0].release.all("Service"))
    [service] = [each for each in services if wanted <= each["labels"].items()]
    labels = {"namespace": service["namespace"], "service": service["name"]}
    targets = [
        {"targets": [f"127.0.0.1:{pod.port('admin')}"], "labels": labels | {"pod": pod.root.name}}
        for pod in pods
    ]
    job = {"job_name": "pdp", "scrape_interval": "1s", "static_configs": targets}
    (folder / "prometheus.yaml").write_text(yaml.safe_dump({"scrape_configs": [job]}))
    address = f"127.0.0.1:{free_ports()['admin']}"
    flags = ["--config.file=prometheus.yaml", "--storage.tsdb.path=data"]
    process = subprocess.Popen(
        ["prometheus", *flags, f"--web.listen-address={address}"], cwd=folder
    )

    def ask(path, parameters):
        url = f"http://{address}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
        with urllib.request.urlopen(url, timeout=30) as reply:
            return json.load(reply)["data"]

    def has_scraped():
        with suppress(OSError):
            return len(ask("query", {"query": "up == 1"})["result"]) == len(pods)

    try:
        eventually("Prometheus has scraped each replica", has_scraped)
        yield ask
    finally:
        process.kill()
        process.wait()


def fill(query, variables):
    return re.sub(r"\$(\w+)", lambda name: variables[name[1]], query)


def test_every_query_shows_what_happened(deploy, example_bundle, tmp_path):
    values = {"policy": {"inline": example_bundle}, "gateway": GATEWAY, **ENABLED}
    pods = [deploy(values | {"serviceMonitor": {"enabled": True}}, users("old")) for _ in range(2)]
    for pod in pods:
        pod.start_and_wait()
    busy, stale = pods
    _, board = dashboard(busy.release)
    queries = {
        (panel["title"], target["refId"]): target["expr"]
        for panel in board["panels"]
        for target in panel["targets"]
    }
    assert len(queries) >= len(board["panels"]) > 0

    with prometheus(tmp_path, pods) as ask:
        variables = {"__rate_interval": "5m"}
        for variable in board["templating"]["list"]:
            if variable["type"] == "query":
                query = fill(variable["query"], variables)
                series, label = re.fullmatch(r"label_values\((.+), (\w+)\)", query).groups()
                choices = ask(f"label/{label}/values", {"match[]": series})
                assert choices == [variable["current"]["value"]]
                variables[variable["name"]] = choices[0]

        def results(query, **changed):
            found = ask("query", {"query": fill(query, variables | changed)})["result"]
            return [float(each["value"][1]) for each in found]

        assert [status(busy, "old"), status(busy, "old", "PUT")] == [200, 403]
        busy.sync(users("new") | {"pdp-artifact-pdp": {"policy.yaml": "users: {kim: {}}\n"}})
        stale.sync({"pdp-artifact-pdp": {"policy.yaml": "users: {kim: {enabld: true}}\n"}})
        # Two kinds go stale on one replica: the gateway file is invalid, and the passwords go.
        stale.sync({"pdp-artifact-pdp-gateway": {"gateway.yaml": f"{FILE}  - 7\n"}, "users": {}})

        for name, query in queries.items():
            eventually(f"{name} is above zero", lambda q=query: any(x > 0 for x in results(q)))
            assert results(query, namespace="other") == results(query, service="other") == []
        by_kind = queries["Stale credentials", "A"]
        eventually("two kinds are stale", lambda: sum(results(by_kind)) == 2)
        counts = {
            "Replicas": 2,
            "Revisions": 2,
            "Stale replicas": 1,
            "Replicas with stale credentials": 1,
        }
        for title, count in counts.items():
            query = queries[title, "A"]
            eventually(f"{title} is {count}", lambda q=query, n=count: results(q) == [n])


def test_two_releases_do_not_clash_in_grafana():
    (file, board), (other_file, other) = (dashboard(Release(ENABLED, name)) for name in ("a", "b"))
    assert file != other_file
    assert board["title"] != other["title"]
    assert board["uid"] != other["uid"]
    assert len(board["uid"]) <= 40
