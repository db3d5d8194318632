import functools
import json

import gateway_requests
import pytest
from calls import breaks
from releases import BINARY, load, recorded, releases_since, run

outcomes = functools.cache(gateway_requests.outcomes)


def changed_on_purpose(release):
    return load(release / "exceptions.yaml").get("gateway", {})


@pytest.mark.parametrize(("release", "line", "old"), recorded("gateway", since="0.2.0"))
def test_a_request_keeps_its_answer_and_log_lines(release, line, old):
    for front in ("forward_auth", "ext_authz"):
        seen, _ = outcomes(BINARY, release, front)
        assert list(breaks(old, seen[line])) == changed_on_purpose(release).get(line, []), front


@pytest.mark.parametrize("release", releases_since("0.2.0"), ids=lambda release: release.name)
def test_an_old_decision_log_is_read_whole_and_loses_no_access(release):
    log, policy = release / "recorded/decisions.jsonl", release / "gateway/policy.yaml"
    result = run(BINARY, "replay", "--policy", policy, log, "--format=json")
    assert result.returncode in (0, 1), result.stderr
    report = json.loads(result.stdout)
    entries = [json.loads(line) for line in log.read_text().splitlines()]
    decided = [it for it in entries if "cause" not in it["gateway"]]
    assert report["logs"]["lines_used"] == len(decided) > 0
    skipped = report["logs"]["lines_skipped"]
    assert {why for why, count in skipped.items() if count} <= {"no_question"}
    assert report["losses"] == []
