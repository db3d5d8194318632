import pytest
from chart_values import effect, template
from releases import PROJECT, RELEASES, recorded

CHART = PROJECT / "helm/artifact-pdp"


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_values_file_renders(release):
    files = sorted(release.glob("chart/*.yaml"))
    assert release / "chart/values.yaml" in files
    for file in files:
        assert template(CHART, file.read_text()), file


@pytest.mark.parametrize(("release", "name", "old"), recorded("effects"))
def test_a_value_still_changes_the_same_objects(release, name, old):
    for file, objects in old.items():
        assert set(objects) <= set(effect(CHART, release, file, name)), file


@pytest.mark.parametrize(("release", "name", "choices"), recorded("choices"))
def test_a_value_keeps_its_choices(release, name, choices):
    for choice in choices:
        assert template(CHART, "{}", f"--set={name}={choice}")
