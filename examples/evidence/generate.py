"""Prints decisions.jsonl: made-up requests over 45 days, with the program's own answers.

python3 examples/evidence/generate.py target/debug/artifact-pdp > examples/evidence/decisions.jsonl
"""

import json
import random
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

POLICY = Path(__file__).with_name("policy.yaml")
START, DAYS = datetime(2026, 10, 1), 45
BASIC, DOCKER = "adapter_basic_permissions", "docker_repository_permissions"

# How often, the user, its auth type, its supplied roles, the type, repository, image and action.
REQUESTS = [
    (2, "admin", "artipie", [], "api_user_permissions", "", "", "create"),
    (21, "", "", [], BASIC, "maven-central", "", "read"),
    (12, "", "", [], DOCKER, "hub", "library/alpine", "pull"),
    (9, "", "", [], BASIC, "npm-internal", "", "read"),
    (14, "api-dev", "github", [], BASIC, "maven-releases", "", "read"),
    (8, "api-dev", "github", [], BASIC, "maven-snapshots", "", "write"),
    (5, "api-dev", "github", [], DOCKER, "docker-local", "api", "pull"),
    (3, "api-dev", "github", [], BASIC, "maven-releases", "", "write"),
    (6, "backup-job", "artipie", [], BASIC, "maven-releases", "", "read"),
    (6, "backup-job", "artipie", [], BASIC, "npm-internal", "", "read"),
    (24, "ci-bot", "artipie", [], BASIC, "maven-releases", "", "read"),
    (7, "ci-bot", "artipie", [], BASIC, "maven-releases", "", "write"),
    (11, "ci-bot", "artipie", [], DOCKER, "docker-local", "api", "push"),
    (5, "ci-bot", "artipie", [], DOCKER, "docker-local", "api", "create_tag"),
    (16, "contractor", "github", [], BASIC, "maven-snapshots", "", "read"),
    (4, "operator", "artipie", [], "api_repository_permissions", "", "", "read"),
    (1, "operator", "artipie", [], "api_repository_permissions", "", "", "create"),
    (7, "qa-runner", "keycloak", ["keycloak/qa"], BASIC, "test-reports", "", "write"),
    (18, "web-dev", "github", [], BASIC, "npm-internal", "", "read"),
    (6, "web-dev", "github", [], BASIC, "npm-internal", "", "write"),
    (3, "wiki-bot", "github", [], BASIC, "docs", "", "read"),
]


def decision(program, user, auth_type, roles, kind, repository, image, action):
    flags = {"user": user, "auth-type": auth_type, "repository": repository, "image": image}
    command = [program, "check", f"--policy={POLICY}", "--format=json"]
    command += [f"--type={kind}", f"--action={action}", *(f"--role={role}" for role in roles)]
    command += [f"--{flag}={value}" for flag, value in flags.items() if value]
    answer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
    return {
        "subject": {"user": user, "auth_type": auth_type} | ({"roles": roles} if roles else {}),
        "resource": {"type": kind, "repository": repository, "image": image},
        "action": action,
        "result": "allow" if answer["allowed"] else "deny",
        "reason": answer["reason"],
        "revision": answer["revision"],
        "caller": {"address": "127.0.0.1:40112"},
    }


def main(program):
    dice, lines = random.Random(1), []
    for times, *request in REQUESTS:
        line = decision(program, *request)
        for _ in range(times):
            time = START + timedelta(days=DAYS * dice.random())
            lines.append({"time": time.isoformat(timespec="microseconds") + "Z"} | line)
    for line in sorted(lines, key=lambda line: line["time"]):
        print(json.dumps(line, separators=(",", ":")))


if __name__ == "__main__":
    main(sys.argv[1])
