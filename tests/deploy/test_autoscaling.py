"""Has Helm render an upgrade against a stand-in API server, which holds one Deployment."""

import pytest
from chart import Release

AUTOSCALED = {"autoscaling": {"enabled": True}}


@pytest.fixture
def upgrade(upgrade_over):
    """Returns the Deployment's new spec. `running` is None if there is no Deployment yet."""

    def upgrade(values, running):
        installed = [] if running is None else Release({"replicaCount": running}).all("Deployment")
        return upgrade_over(values, installed).one("Deployment")["spec"]

    return upgrade


@pytest.mark.parametrize("running", [2, 5])
def test_autoscaling_keeps_the_pods_that_are_running(upgrade, running):
    assert upgrade(AUTOSCALED, running)["replicas"] == running


@pytest.mark.parametrize("running", [None, 0])
def test_with_no_pods_the_count_is_left_to_kubernetes(upgrade, running):
    assert "replicas" not in upgrade(AUTOSCALED, running)


def test_without_autoscaling_the_count_is_the_value(upgrade):
    assert upgrade({"replicaCount": 3}, running=5)["replicas"] == 3
