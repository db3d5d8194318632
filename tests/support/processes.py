"""What every Python suite shares: waiting, free ports, and programs on loopback."""

import os
import random
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
PARTS = PROJECT / "target/ci/gateway"
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target")) / "debug/artifact-pdp"
BINARY = Path(os.environ.get("PDP_BINARY", BUILT)).resolve()

# Below the kernel's ephemeral range, so that no client takes a stopped server's port.
_ports = iter(random.sample(range(20000, 32000), 1000))


def eventually(what, holds):
    deadline = time.monotonic() + 90
    while not holds():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)


def free_port():
    for port in _ports:
        try:
            with socket.create_server(("127.0.0.1", port)):
                return port
        except OSError:
            continue
    raise AssertionError("no port is free")


def environment(home, variables=None):
    """Leaves out the machine's proxies, mirrors and credentials."""
    kept = {name: os.environ[name] for name in ("PATH", "JAVA_HOME") if name in os.environ}
    given = {name: str(value) for name, value in (variables or {}).items()}
    return kept | {"HOME": str(home), "LC_ALL": "C.UTF-8"} | given


def run(command, home, variables=None):
    """Runs a program to its end. `stdout` holds all that it printed."""
    return subprocess.run(
        command,
        cwd=home,
        env=environment(home, variables),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=120,
        check=False,
    )


class Server:
    """A program that listens on a port. It runs inside a `with`, and logs to NAME.log."""

    def __init__(self, name, command, folder, port, variables=None):
        self.name, self.command, self.folder, self.port = name, command, folder, port
        self.variables, self.log = variables, folder / f"{name}.log"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.folder,
                env=environment(self.folder, self.variables),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )
        try:
            eventually(f"{self.name} listens", self.listens)
        except BaseException:
            self.stop()
            raise

    def listens(self):
        assert self.process.poll() is None, self.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    @contextmanager
    def frozen(self):
        """It keeps its port and its state, and answers nothing."""
        os.killpg(self.process.pid, signal.SIGSTOP)
        try:
            # Its threads can run on for a while after the signal is sent.
            state = os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
            assert state.si_code == os.CLD_STOPPED, self.log.read_text()
            yield
        finally:
            os.killpg(self.process.pid, signal.SIGCONT)

    def stop(self):
        if self.process.poll() is None:
            # The whole group, for nginx's workers.
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
