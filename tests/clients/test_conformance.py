"""The OCI conformance suite finds the same through the gateway as at the registry itself."""

from collections import Counter
from xml.etree import ElementTree

import pytest
from pdp import grants
from processes import run


def results(folder, port, image, user=None):
    """How many checks of each name had each result."""
    variables = {
        "OCI_VERSION": "1.1",
        "OCI_REGISTRY": f"127.0.0.1:{port}",
        "OCI_TLS": "disabled",
        "OCI_REPO1": f"{image}/first",
        "OCI_REPO2": f"{image}/second",
        # The gateway refuses `mount` without `from`, since it could read any image.
        "OCI_API_BLOBS_MOUNT_ANONYMOUS": "false",
    }
    if user:
        variables |= {"OCI_USERNAME": user.name, "OCI_PASSWORD": user.password}
    # Its exit status says nothing here, since distribution fails some checks by itself.
    printed = run(["conformance"], folder, variables).stdout
    report = folder / "results/junit.xml"
    assert report.exists(), printed
    checks = ElementTree.parse(report).iter("testcase")
    return Counter((check.get("name"), check.get("status")) for check in checks)


@pytest.fixture(scope="module")
def direct(tmp_path_factory, registries):
    return results(tmp_path_factory.mktemp("direct"), registries["distribution"].port, "direct")


@pytest.mark.parametrize("which", ["stack", "basic_stack"], ids=["token_url", "basic"])
def test_the_gateway_changes_no_result(request, tmp_path, direct, name, which):
    stack = request.getfixturevalue(which)
    images = {f"{name}/{each}": ["pull", "push", "overwrite"] for each in ("first", "second")}
    stack.service.set_policy({"kim": grants(images=images)})
    through = results(tmp_path, stack.port, name, stack.kim)
    assert through == direct
    assert sum(count for (_, status), count in through.items() if status == "passed") == 556
