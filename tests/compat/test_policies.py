"""Replicas of two versions must report one revision during a rollout."""

import pytest
from releases import BINARY, PROJECT, load, recorded, run
from revisions import locate, served, validated


@pytest.mark.parametrize(("release", "name", "revision"), recorded("revisions"))
def test_a_policy_keeps_its_revision(tmp_path, release, name, revision):
    policy = locate(release, PROJECT, name)
    now = validated(BINARY, policy)
    assert now in (revision, load(release / "exceptions.yaml").get(name))
    assert served(BINARY, policy) == now
    bundle = tmp_path / "bundle.yaml"
    bundle.write_text(run(BINARY, "bundle", policy).stdout)
    assert validated(BINARY, bundle) == now


@pytest.mark.parametrize(("release", "name", "revision"), recorded("deny-revisions"))
def test_an_invalid_policy_keeps_its_revision_under_deny(release, name, revision):
    assert served(BINARY, locate(release, PROJECT, name), "--on-invalid=deny") == revision
