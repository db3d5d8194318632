"""Keeps each example client asking a question that the example policy allows."""

import json
import os
import subprocess
import sys
import threading

from processes import PROJECT, eventually

CALLERS = PROJECT / "tests/deploy/callers"
CLIENTS = PROJECT / "examples/clients"
CLASS_PATH = "target/classes:target/dependency/*"
PAUSE_SECONDS = 0.01


def build_callers(folder):
    """Returns each language's command, to be run in the folder of its example."""
    overlay = folder / "overlay.json"
    overlay.write_text(json.dumps({"Replace": {"main.go": str(CALLERS / "main.go")}}))
    go = ["go", "build", "-overlay", overlay, "-o", folder / "caller"]
    subprocess.run(go, cwd=CLIENTS / "go", check=True)
    javac = ["javac", "-cp", CLASS_PATH, "-d", folder, CALLERS / "Caller.java"]
    subprocess.run(javac, cwd=CLIENTS / "java", check=True)
    return {
        "go": [folder / "caller"],
        "java": ["java", "-cp", f"{CLASS_PATH}:{folder}", "Caller"],
        "node": ["node", CALLERS / "caller.mjs"],
        "python": [sys.executable, CALLERS / "caller.py"],
    }


class Caller:
    """One process, with one channel for all of its calls."""

    def __init__(self, language, command):
        self.language, self.allows, self.refusals = language, 0, 0
        self.process = subprocess.Popen(
            command,
            cwd=CLIENTS / language,
            env={"PATH": os.environ["PATH"], "PYTHONPATH": CLIENTS / "python"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self.is_done = threading.Event()
        self.thread = threading.Thread(target=self.keep_asking)
        self.thread.start()

    def keep_asking(self):
        while not self.is_done.wait(PAUSE_SECONDS):
            self.process.stdin.write(b"\n")
            answer = self.process.stdout.readline()
            self.allows += answer == b"true\n"
            self.refusals += answer != b"true\n"

    def wait_for_allows(self):
        enough = self.allows + 10
        eventually(f"{self.language} is allowed", lambda: self.allows >= enough)

    def close(self):
        self.is_done.set()
        self.thread.join(30)
        self.process.kill()
        self.process.communicate()
