"""A cluster's DNS and Services, on loopback addresses. Port 53 and the bind mount take root."""

import os
import select
import socket
import socketserver
import struct
import threading
import time
from contextlib import ExitStack, suppress

# How long kube-proxy and DNS go on offering a pod after its SIGTERM.
ENDPOINT_LAG_SECONDS = 2


class Relay(socketserver.BaseRequestHandler):
    """Ties each new connection to one pod, as kube-proxy does. The oldest is the next to go."""

    def handle(self):
        destination = self.server.network.endpoints()[0], self.server.server_address[1]
        with suppress(OSError), socket.create_connection(destination) as pod:
            other = {pod: self.request, self.request: pod}
            while True:
                for source in select.select(other, [], [])[0]:
                    if not (data := source.recv(65536)):
                        return
                    other[source].sendall(data)


class Resolver(socketserver.BaseRequestHandler):
    """Answers for A records, and has none of any other type."""

    def handle(self):
        query, sender = self.request
        labels, at = [], 12
        while length := query[at]:
            labels.append(query[at + 1 : at + 1 + length].decode().lower())
            at += 1 + length
        question = query[12 : at + 5]
        is_a = question.endswith(struct.pack("!HH", 1, 1))
        addresses = self.server.network.addresses(".".join(labels)) if is_a else []
        header = query[:2] + struct.pack("!5H", 0x8580, 1, len(addresses), 0, 0)
        record = struct.pack("!3HIH", 0xC00C, 1, 1, 30, 4)
        records = b"".join(record + socket.inet_aton(address) for address in addresses)
        sender.sendto(header + question + records, self.client_address)


class Network(ExitStack):
    """Serves a release's Services. Each pod gets an address that no pod had before."""

    def __init__(self, folder, release):
        super().__init__()
        # Runs that share a machine need ranges of their own.
        prefix = "127.{}.{}".format(*divmod(256 + os.getpid() % 65000, 256))
        self.unused = (f"{prefix}.{host}" for host in range(1, 255))
        self.offered_until, self.cluster_ips, self.targets = {}, {}, {}
        for service in release.all("Service"):
            host = "{name}.{namespace}.svc".format(**service["metadata"])
            port = service["spec"]["ports"][0]["port"]
            self.targets[service["metadata"]["name"]] = f"dns:///{host}:{port}"
            is_headless = service["spec"].get("clusterIP") == "None"
            self.cluster_ips[host] = (
                None if is_headless else self.serve(socketserver.ThreadingTCPServer, port, Relay)
            )
        self.resolv_conf = folder / "resolv.conf"
        name_server = self.serve(socketserver.UDPServer, 53, Resolver)
        self.resolv_conf.write_text(f"nameserver {name_server}\n")

    def serve(self, kind, port, handler):
        server = self.enter_context(kind((next(self.unused), port), handler))
        server.network, server.daemon_threads = self, True
        threading.Thread(target=server.serve_forever).start()
        self.callback(server.shutdown)
        return server.server_address[0]

    def add(self, pod):
        self.offered_until = self.offered_until | {pod.address: float("inf")}

    def remove(self, pod):
        self.offered_until[pod.address] = time.monotonic() + ENDPOINT_LAG_SECONDS

    def endpoints(self):
        return [address for address, end in self.offered_until.items() if time.monotonic() < end]

    def addresses(self, host):
        if host not in self.cluster_ips:
            return []
        return [self.cluster_ips[host]] if self.cluster_ips[host] else self.endpoints()

    def inside(self, command):
        """The command, in a mount namespace where this is the only DNS server."""
        script = 'mount --bind "$0" /etc/resolv.conf && exec "$@"'
        return ["unshare", "--mount", "sh", "-c", script, self.resolv_conf, *command]
