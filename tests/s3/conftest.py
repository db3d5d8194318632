import sys
import uuid
from contextlib import ExitStack

import boto3
import pytest
from harness import KEYS, Bucket, Relay, Service
from processes import Server, free_port


@pytest.fixture(scope="session")
def moto(tmp_path_factory):
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", str(port)]
    with Server("moto", command, tmp_path_factory.mktemp("moto"), port):
        yield port


@pytest.fixture
def bucket(moto):
    client = boto3.client(
        "s3",
        endpoint_url=f"http://127.0.0.1:{moto}",
        region_name="us-east-1",
        aws_access_key_id=KEYS["AWS_ACCESS_KEY_ID"],
        aws_secret_access_key=KEYS["AWS_SECRET_ACCESS_KEY"],
    )
    name = f"policy-{uuid.uuid4().hex}"
    client.create_bucket(Bucket=name)
    relay = Relay(moto)
    yield Bucket(client, name, relay)
    relay.shutdown()
    relay.server_close()


@pytest.fixture
def serve(bucket, tmp_path):
    with ExitStack() as running:
        yield lambda *flags: running.enter_context(Service(bucket, flags, tmp_path))
