"""Plain HTTP to a loopback port, with nothing tidied on the way."""

import base64
import socket
from dataclasses import dataclass
from http.client import HTTPMessage, HTTPResponse


@dataclass(frozen=True)
class User:
    name: str
    password: str

    @property
    def basic(self):
        return base64.b64encode(f"{self.name}:{self.password}".encode()).decode()


@dataclass(frozen=True)
class Request:
    method: str
    target: str
    headers: tuple[tuple[str, str], ...] = ()
    body: bytes = b""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: HTTPMessage
    body: bytes


def connect(port):
    return socket.create_connection(("127.0.0.1", port), timeout=60)


def exchange(connection, user, request):
    lines = [
        f"{request.method} {request.target} HTTP/1.1",
        f"Host: 127.0.0.1:{connection.getpeername()[1]}",
        *([f"Authorization: Basic {user.basic}"] if user else []),
        *([f"Content-Length: {len(request.body)}"] if request.body else []),
        *(f"{name}: {value}" for name, value in request.headers),
    ]
    connection.sendall("\r\n".join([*lines, "", ""]).encode("latin-1") + request.body)
    with HTTPResponse(connection, method=request.method) as reply:
        reply.begin()
        return Reply(reply.status, reply.headers, reply.read())


def send(port, user, request):
    """`user` is None for no credentials."""
    with connect(port) as connection:
        return exchange(connection, user, request)
