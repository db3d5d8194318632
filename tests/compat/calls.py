"""Calls a server as a client that was generated from a release's proto would."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from releases import PATIENCE_SECONDS, load, serve

# Sentences may be reworded, and these other values differ between runs. Only their presence counts.
FREE_TEXT = {"address", "cause", "error", "loaded_at", "message", "next_page_token", "time"}


class Client:
    def __init__(self, proto: Path, service: str) -> None:
        command = ["buf", "build", str(proto), "--as-file-descriptor-set", "--output=-"]
        pool = descriptor_pool.DescriptorPool()
        for file in descriptor_pb2.FileDescriptorSet.FromString(
            subprocess.check_output(command)
        ).file:
            pool.Add(file)
        self.service = pool.FindServiceByName(service)

    def call(self, address: str, name: str, fields: dict[str, Any]) -> dict[str, Any]:
        """The first message of the answer, or the error's code."""
        method = self.service.methods_by_name[name]
        request = json_format.ParseDict(
            fields, message_factory.GetMessageClass(method.input_type)()
        )
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            # On the wire, a unary answer is a stream of one message.
            start: Any = channel.unary_stream(f"/{self.service.full_name}/{name}")
            try:
                answer = next(start(request.SerializeToString(), timeout=PATIENCE_SECONDS))
            except grpc.RpcError as error:
                return {"code": error.code().name}
        return json_format.MessageToDict(
            message_factory.GetMessageClass(method.output_type).FromString(answer),
            always_print_fields_with_no_presence=True,
            preserving_proto_field_name=True,
        )


def answers(binary: Path, release: Path) -> dict[str, Any]:
    """The answer to each call in the release's calls.yaml."""
    client = Client(release / "proto", "artifactpdp.v1.PolicyService")
    calls = load(release / "calls.yaml")
    missing = set(client.service.methods_by_name).difference(*calls.values())
    assert not missing, f"add {sorted(missing)} to calls.yaml"
    with serve(binary, ["--policy", "policies/forms.yaml"], release) as server:
        assert server.address, server.log
        return {
            name: masked(client.call(server.address, method, fields))
            for name, call in calls.items()
            for method, fields in call.items()
        }


def masked(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: masked(inner, name) for name, inner in value.items()}
    if isinstance(value, list):
        return [masked(inner) for inner in value]
    return "..." if key in FREE_TEXT and isinstance(value, str) and value else value


def breaks(old: Any, new: Any, path: str = "") -> Iterator[str]:
    """Every difference but a new key."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, inner in old.items():
            yield from breaks(inner, new.get(key, "missing"), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (before, now) in enumerate(zip(old, new, strict=True)):
            yield from breaks(before, now, f"{path}[{index}]")
    elif type(old) is not type(new) or old != new:
        yield f"{path} was {old}, and is {new}"
