"""Runs the rendered alerts in `promtool test rules`, on the series in alerts.yaml."""

import re
import subprocess
from pathlib import Path

import pytest
import yaml
from chart import Release, helm
from processes import PROJECT

CASES = yaml.safe_load(Path(__file__).with_name("alerts.yaml").read_text())
OURS = {"namespace": "registry", "service": "pdp-artifact-pdp-headless"}
OTHERS = [OURS | {"namespace": "other"}, OURS | {"service": "other"}]


def rendered(**git):
    values = {"prometheusRule": {"enabled": True}, "policy": {"gitSync": git}}
    return Release(values).one("PrometheusRule")["spec"]


def by_name(rule_file):
    return {rule["alert"]: rule for group in rule_file["groups"] for rule in group["rules"]}


@pytest.fixture(scope="module")
def rule_file():
    return rendered(repo="a")


@pytest.fixture(scope="module")
def rules(rule_file):
    return by_name(rule_file)


@pytest.fixture
def promtool(rule_file, tmp_path):
    def promtool(series, expectations):
        test = {"interval": "1m", "input_series": series, "alert_rule_test": expectations}
        (tmp_path / "rules").write_text(yaml.safe_dump(rule_file))
        (tmp_path / "test").write_text(yaml.safe_dump({"rule_files": ["rules"], "tests": [test]}))
        command = ["promtool", "test", "rules", tmp_path / "test"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stdout + result.stderr

    return promtool


def scraped(series, *targets):
    """Adds the labels that the Prometheus Operator gives each target."""
    openings = ["{" + "".join(f'{k}="{v}",' for k, v in target.items()) for target in targets]
    return [
        {"series": name.replace("{", opening), "values": values}
        for opening in openings
        for name, values in series.items()
    ]


def test_every_alert_has_a_case(rules):
    assert rules.keys() == CASES["alerts"].keys()


def test_every_alert_links_to_its_own_entry_in_the_manual(rules):
    page = "docs/troubleshooting.md"
    entries = re.findall(r"^### (ArtifactPdp\w+)$", (PROJECT / page).read_text(), re.MULTILINE)
    links = {name: rule["annotations"]["runbook_url"] for name, rule in rules.items()}
    assert links == {name: f"{page}#{name.lower()}" for name in entries}


@pytest.mark.parametrize("slash", ["", "/"])
def test_a_base_url_goes_before_every_link(rules, slash):
    base = "https://git.example/pdp/blob/main"
    settings = {"enabled": True, "runbookBaseUrl": base + slash}
    release = Release({"prometheusRule": settings, "policy": {"gitSync": {"repo": "a"}}})
    based = by_name(release.one("PrometheusRule")["spec"])
    for name, rule in rules.items():
        link = rule["annotations"]["runbook_url"]
        assert based[name]["annotations"]["runbook_url"] == f"{base}/{link}"


@pytest.mark.parametrize("base", ["git.example", "https://a/?b", "https://a/#b", "https://a/{{"])
def test_a_base_url_that_would_break_the_links_is_refused(base):
    result = helm("template", "pdp", values={"prometheusRule": {"runbookBaseUrl": base}})
    assert result.returncode != 0
    assert "runbookBaseUrl" in result.stderr


@pytest.mark.parametrize("name", CASES["alerts"])
def test_an_alert_fires_on_time_and_resolves(promtool, rules, name):
    case = CASES["alerts"][name]
    alerts = [
        {
            "exp_labels": {key: value for key, value in (OURS | labels).items() if value},
            "exp_annotations": rules[name]["annotations"],
        }
        for labels in case["labels"]
    ]
    firing = {"alertname": name, "eval_time": case["firing"], "exp_alerts": alerts}
    quiet = [{"alertname": name, "eval_time": time} for time in case["quiet"]]
    promtool(scraped(case["series"], OURS) + scraped(CASES["healthy"], *OTHERS), [firing, *quiet])


@pytest.mark.parametrize("name", CASES["alerts"])
def test_a_healthy_release_is_quiet_beside_failing_ones(promtool, name):
    case = CASES["alerts"][name]
    series = scraped(CASES["healthy"], OURS) + scraped(case["series"], *OTHERS)
    promtool(series, [{"alertname": name, "eval_time": time} for time in (case["firing"], "80m")])


@pytest.mark.parametrize(
    "git",
    [
        {},
        {"repo": "a", "ref": "a" * 40},
        {"repo": "a", "extraEnv": [{"name": "GITSYNC_HTTP_METRICS", "value": "false"}]},
    ],
    ids=["no git", "a commit", "no metrics"],
)
def test_nothing_waits_for_syncs_that_will_not_be_counted(git):
    assert "ArtifactPdpGitSyncStopped" not in by_name(rendered(**git))


def test_a_long_period_lengthens_the_wait_for_a_sync():
    rule = by_name(rendered(repo="a", period="1h"))["ArtifactPdpGitSyncStopped"]
    assert rule["for"] == "10800s"
    assert "[10800s]" in rule["expr"]


def test_the_server_has_these_series_from_its_start(deploy):
    # `increase` would miss the first event of a counter that appeared with it.
    pod = deploy({})
    pod.start_and_wait()

    def shape(series):
        return re.sub(r'(pod|revision)="\w+"|[{}, ]', "", series)

    used = [CASES["healthy"], *(case["series"] for case in CASES["alerts"].values())]
    names = {name for series in used for name in series if not name.startswith("git_sync_")}
    assert set(map(shape, names)) <= set(map(shape, pod.metrics()))
