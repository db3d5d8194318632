"""What the chart renders for a bucket. The source itself is tested with the binary."""

import pytest
from chart import AWKWARD_TEXTS, Release


def render(**s3):
    return Release({"policy": {"s3": {"bucket": "access", **s3}}})


def aws_variables(release):
    return {each.pop("name"): each for each in release.container["env"] if "AWS" in each["name"]}


def test_keys_come_from_a_secret_by_reference():
    release = render(region="eu-west-1", endpoint="http://minio:9000", existingSecret="007")

    def reference(key, optional=False):
        return {"valueFrom": {"secretKeyRef": {"name": "007", "key": key, "optional": optional}}}

    assert aws_variables(release) == {
        "AWS_REGION": {"value": "eu-west-1"},
        "AWS_ENDPOINT_URL": {"value": "http://minio:9000"},
        "AWS_ACCESS_KEY_ID": reference("AWS_ACCESS_KEY_ID"),
        "AWS_SECRET_ACCESS_KEY": reference("AWS_SECRET_ACCESS_KEY"),
        "AWS_SESSION_TOKEN": reference("AWS_SESSION_TOKEN", optional=True),
    }
    assert release.all("Secret") == []


def test_without_a_secret_nothing_overrides_the_service_account():
    role = {"eks.amazonaws.com/role-arn": "arn:aws:iam::111122223333:role/pdp"}
    values = {"policy": {"s3": {"bucket": "access"}}, "serviceAccount": {"annotations": role}}
    release = Release(values)
    account = release.one("ServiceAccount")["metadata"]
    assert (account["name"], account["annotations"]) == (release.pod["serviceAccountName"], role)
    assert aws_variables(release) == {}


def test_a_bucket_needs_no_volume():
    release = render()
    assert "--policy=s3://access/" in release.container["args"]
    assert release.config_maps == {}
    assert "volumes" not in release.pod
    assert "volumeMounts" not in release.container


@pytest.mark.parametrize("prefix", ["security", "a/policy.yaml", "007", *AWKWARD_TEXTS])
def test_a_prefix_arrives_as_typed(prefix):
    assert f"--policy=s3://access/{prefix}" in render(prefix=prefix).container["args"]


def test_the_kubelet_cannot_expand_a_key_into_a_setting():
    key = "$(AWS_SECRET_ACCESS_KEY)"
    release = render(prefix=key, endpoint=f"https://s3.example/{key}")
    assert f"--policy=s3://access/${key}" in release.container["args"]
    assert aws_variables(release)["AWS_ENDPOINT_URL"] == {"value": f"https://s3.example/${key}"}
