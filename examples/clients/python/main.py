"""Asks the server at its argument about the example policy."""

import sys
from contextlib import closing

from artifactpdp.v1 import policy_pb2 as pdp
from authorizer import Authorizer
from settings import read_credentials, read_token


def main(target: str) -> None:
    dev = pdp.Subject(user="dev", auth_type="artipie")
    releases = pdp.Resource(type="adapter_basic_permissions", repository="maven-releases")
    with closing(Authorizer(target, read_credentials(), token=read_token())) as authorizer:
        for action in ("read", "write", "no-such-action"):
            print(f"{action}: {str(authorizer.allowed(dev, releases, action)).lower()}")
        # Roles from the registry's identity provider add to the user's own.
        releaser = pdp.Subject(user="dev", auth_type="keycloak", roles=["releasers"])
        may_write = authorizer.allowed(releaser, releases, "write")
        print(f"write as a releaser: {str(may_write).lower()}")
        for entry in authorizer.permissions(dev, page_size=2):
            print(entry.resource.repository, ",".join(entry.actions))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python main.py HOST:PORT")
    main(sys.argv[1])
