"""Measures `replay` and DuckDB in turns on one generated log, and checks both results."""

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

LINES, USERS, ROLES, QUESTIONS_PER_USER, ROUNDS = 10_000_000, 10_000, 500, 10, 5
BASIC, DOCKER = "adapter_basic_permissions", "docker_repository_permissions"

# DuckDB is told the columns, so it neither samples the file nor builds the other fields. It prints
# only totals, of every aggregate, so that none is optimised away.
DUCKDB = """
import duckdb, json, os, sys
database = duckdb.connect(config={
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "threads": len(os.sched_getaffinity(0)),
})
database.execute("SET enable_progress_bar = false")
print(json.dumps(database.execute('''
    SELECT count(*), sum(lines), count(*) FILTER (answer = 'allow'), count(latest) FROM (
        SELECT count(*) AS lines, max(time) AS latest, arg_max(result, time) AS answer
        FROM read_json(?, format = 'newline_delimited', columns = {
            time: 'TIMESTAMP',
            subject: 'STRUCT("user" VARCHAR, auth_type VARCHAR, roles VARCHAR[])',
            resource: 'STRUCT(type VARCHAR, repository VARCHAR, image VARCHAR)',
            action: 'VARCHAR',
            result: 'VARCHAR'})
        GROUP BY subject.user, subject.auth_type, subject.roles,
            resource.type, resource.repository, resource.image, action)
''', [sys.argv[1]]).fetchone()))
"""


def policy():
    """It has lost role 0, which allowed its members' requests in the log."""

    def role(number):
        name = f"team-{number}"
        grants = {BASIC: {f"{name}-{at}": ["read"] for at in range(QUESTIONS_PER_USER)}}
        return {"permissions": grants | {DOCKER: {name: {"*": ["pull"]}}}} if number else {}

    return {
        "users": {f"user-{at}": {"roles": [f"role-{at % ROLES}"]} for at in range(USERS)},
        "roles": {f"role-{at}": role(at) for at in range(ROLES)},
    }


def question(user, number):
    """What follows a line's time. Three in ten are the gateway's, and one in ten is denied."""
    team, is_image, is_allowed = f"team-{user % ROLES}", number < 3, number != 9
    subject = {"user": f"user-{user}", "auth_type": "keycloak"}
    resource = (DOCKER, team, f"app-{number}") if is_image else (BASIC, f"{team}-{number}", "")
    line = {
        "subject": subject | ({"roles": ["keycloak/staff"]} if user % 5 == 0 else {}),
        "resource": dict(zip(["type", "repository", "image"], resource, strict=True)),
        "action": "pull" if is_image else "read" if is_allowed else "delete",
        "result": "allow" if is_allowed else "deny",
        "reason": "granted" if is_allowed else "no_matching_grant",
        "revision": "7bde00613bfaa0596218f00fdd62f6fe",
        "caller": {"address": "127.0.0.1:%d"},
    } | ({"gateway": {"mount": "/v2/", "method": "GET"}} if is_image else {})
    return json.dumps(line, separators=(",", ":"))[1:] + "\n"


def write_log(path, lines):
    """Every question is asked once, and then they come at random."""
    dice, start = random.Random(1), datetime(2026, 1, 1)
    questions = [question(user, at) for user in range(USERS) for at in range(QUESTIONS_PER_USER)]
    with path.open("w") as log:
        for second in range(lines // 100):
            stamp = (start + timedelta(seconds=second)).isoformat()
            chosen = questions[second * 100 : (second + 1) * 100] or dice.choices(questions, k=100)
            log.writelines(
                f'{{"time":"{stamp}.{at:02}0000Z",{rest % (40_000 + second % 997 + at)}'
                for at, rest in enumerate(chosen)
            )


def measure(command):
    """Returns what it printed, and its wall seconds, CPU seconds and peak MiB."""
    began = time.monotonic()
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors)
        printed = child.stdout.read()
        _, _, usage = os.wait4(child.pid, 0)
        wall = time.monotonic() - began
        errors.seek(0)
        assert printed, errors.read().decode()
    return json.loads(printed), (wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def replay(program, folder, lines):
    command = [program, "replay", "--format=json", f"--policy={folder}/policy.json"]
    report, cost = measure([*command, folder / str(lines)])
    assert report["logs"]["lines_used"] == lines
    assert report["logs"]["questions"] == USERS * QUESTIONS_PER_USER
    assert (len(report["losses"]), report["gains"]) == (9 * USERS // ROLES, [])
    return cost


def duckdb(folder, lines):
    totals, cost = measure([sys.executable, "-c", DUCKDB, folder / str(lines)])
    assert totals[:3] == [USERS * QUESTIONS_PER_USER, lines, USERS * 9]
    return cost


def summary(values, digits):
    low, middle, high = min(values), statistics.median(values), max(values)
    return f"{middle:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def main(program):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "policy.json").write_text(json.dumps(policy()))
        for lines in (LINES // 10, LINES):
            write_log(folder / str(lines), lines)
        size = (folder / str(LINES)).stat().st_size
        contenders = {
            "`replay`, 10 million lines": lambda: replay(program, folder, LINES),
            "DuckDB, 10 million lines": lambda: duckdb(folder, LINES),
            "`replay`, 1 million lines": lambda: replay(program, folder, LINES // 10),
        }
        rounds = [[run() for run in contenders.values()] for _ in range(ROUNDS)]

    cores, load = len(os.sched_getaffinity(0)), os.getloadavg()[0]
    print(f"{size / 1e9:.1f} GB, {cores} cores, load average {load:.1f}\n")
    print("| | Wall time, s | CPU time, s | Peak memory, MiB |\n| --- | ---: | ---: | ---: |")
    medians = []
    for title, costs in zip(contenders, zip(*rounds, strict=True), strict=True):
        wall, cpu, memory = zip(*costs, strict=True)
        print(f"| {title} | {summary(wall, 1)} | {summary(cpu, 1)} | {max(memory):.0f} |")
        medians.append((statistics.median(wall), statistics.median(cpu)))
    print("\n| Ratio | Wall time | CPU time | Target | |\n| --- | ---: | ---: | --- | --- |")
    for title, other, most in [("`replay`, to DuckDB", 1, 1), ("Ten times the lines", 2, 10)]:
        wall, cpu = (ours / theirs for ours, theirs in zip(medians[0], medians[other], strict=True))
        verdict = "met" if wall <= most else "**missed**"
        print(f"| {title} | {wall:.2f} | {cpu:.2f} | at most {most} | {verdict} |")


if __name__ == "__main__":
    main(sys.argv[1])
