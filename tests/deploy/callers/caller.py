"""Asks once for each line of input."""

import sys

from artifactpdp.v1 import policy_pb2 as pdp
from authorizer import Authorizer

authorizer = Authorizer(sys.argv[1])
lib = pdp.Resource(type="adapter_basic_permissions", repository="lib")
for _ in sys.stdin:
    print(str(authorizer.allowed(pdp.Subject(user="dev"), lib, "read")).lower(), flush=True)
