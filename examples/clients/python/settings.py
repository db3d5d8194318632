"""Reads the files that the environment names."""

import os
from pathlib import Path

import grpc


def read(variable: str) -> bytes | None:
    file = os.environ.get(variable)
    return Path(file).read_bytes() if file else None


def read_credentials() -> grpc.ChannelCredentials | None:
    """Turns TLS on if any of its variables names a file."""
    ca, cert, key = map(read, ("TLS_CA", "TLS_CERT", "TLS_KEY"))
    if ca is None and cert is None and key is None:
        return None
    # gRPC aborts the process on one without the other.
    if (cert is None) != (key is None):
        raise ValueError("set both TLS_CERT and TLS_KEY")
    return grpc.ssl_channel_credentials(ca, key, cert)


def read_token() -> str:
    return (read("TOKEN_FILE") or b"").decode().strip()
