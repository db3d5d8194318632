"""The real binary, and a relay before the S3 server that counts requests and can spoil them."""

import http.client
import json
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from processes import BINARY, Server, eventually, free_port

# Always given, so that no client looks for a cloud's metadata address.
KEYS = {
    "AWS_ACCESS_KEY_ID": "S3C-id",
    "AWS_SECRET_ACCESS_KEY": "S3C-secret",
    "AWS_SESSION_TOKEN": "S3C-token",
}

READS = "permissions: {adapter_basic_permissions: {lib: [read]}}\n"
BAN = "enabled: false\n"
SMALL = {
    "roles/default/github.yaml": READS,
    "roles/dev.yaml": "{}",
    "users/kim.yaml": "roles: [dev]",
    "users/off.yaml": BAN,
}


class Relay(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, upstream, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.upstream, self.requests = upstream, []
        # Takes a path, a status and a body, and gives a status and a body; None hangs up.
        self.spoil = None
        # Takes a method and a path, before the S3 server sees the request.
        self.before = lambda *_: None
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, *_):
        """A server that is killed leaves its requests unfinished."""

    def fetches(self):
        return [path for method, path in self.requests if method == "GET" and "?" not in path]

    def polls(self, more):
        """Returns after so many further polls."""

        def count():
            return sum("delimiter=" in path or method == "HEAD" for method, path in self.requests)

        goal = count() + more
        eventually("it polls again", lambda: count() >= goal)


class Handler(BaseHTTPRequestHandler):
    def relay(self):
        # An answer from during an outage must not arrive whole once that is over.
        earlier_spoil = self.server.spoil
        self.server.before(self.command, self.path)
        upstream = http.client.HTTPConnection("127.0.0.1", self.server.upstream)
        upstream.request(self.command, self.path, headers=dict(self.headers))
        reply = upstream.getresponse()
        answer = (reply.status, reply.read())
        upstream.close()
        self.server.requests.append((self.command, self.path))
        spoil = self.server.spoil or earlier_spoil
        if (answer := spoil(self.path, *answer) if spoil else answer) is None:
            return
        self.send_response(answer[0])
        for name in ("etag", "last-modified", "content-type"):
            if value := reply.getheader(name):
                self.send_header(name, value)
        # An object keeps its true length, so a spoilt one is cut short.
        is_object = "?" not in self.path and answer[0] == 200
        length = reply.getheader("content-length") if is_object else len(answer[1])
        self.send_header("content-length", length)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(answer[1])

    do_GET = do_HEAD = relay

    def log_message(self, *_):
        pass


class Bucket:
    def __init__(self, client, name, relay):
        self.client, self.name, self.relay = client, name, relay
        self.env = {**KEYS, "AWS_ENDPOINT_URL": relay.url}

    def url(self, prefix=""):
        return f"s3://{self.name}/{prefix}"

    def put(self, objects):
        def put_one(key):
            self.client.put_object(Bucket=self.name, Key=key, Body=objects[key].encode())

        with ThreadPoolExecutor(4) as threads:
            list(threads.map(put_one, objects))

    def remove(self, *keys):
        objects = [{"Key": key} for key in keys]
        self.client.delete_objects(Bucket=self.name, Delete={"Objects": objects})

    def pdp(self, *args, env=None):
        env = {**self.env, **(env or {})}
        return subprocess.run([BINARY, *args], env=env, capture_output=True, text=True, check=False)

    def revision(self, *policy):
        result = self.pdp("validate", "--format", "json", *policy)
        assert result.returncode == 0, result.stdout + result.stderr
        return json.loads(result.stdout)["revision"]


class Service(Server):
    def __init__(self, bucket, flags, folder):
        port = free_port()
        self.bucket, self.address = bucket, f"127.0.0.1:{port}"
        own = ["--listen", self.address, "--rescan-interval", "200ms", "--log-level", "debug"]
        command = [BINARY, "serve", *own, *flags]
        super().__init__(f"service-{port}", command, folder, port, bucket.env)

    def listens(self):
        return super().listens() and "listening address=" in self.log.read_text()

    def ask(self, *args):
        return json.loads(self.bucket.pdp(*args, "--server", self.address, "--format=json").stdout)

    def status(self):
        return self.ask("status")

    def allows(self, user):
        question = ["--auth-type", "github", "--repository", "lib", "--action", "read"]
        return self.ask("check", "--user", user, *question)["allowed"]
