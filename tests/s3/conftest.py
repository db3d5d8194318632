import subprocess
import sys
import uuid

import boto3
import pytest
from harness import KEYS, Bucket, Relay, Server, eventually, free_port, is_open


@pytest.fixture(scope="session")
def moto():
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", str(port)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    eventually("moto listens", lambda: is_open(port))
    yield port
    process.kill()
    process.wait()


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
    servers = []

    def serve(*flags):
        servers.append(Server(bucket, flags, tmp_path / f"log-{len(servers)}"))
        return servers[-1].started()

    yield serve
    for server in servers:
        server.process.kill()
        server.process.wait()
