"""Asks the policy service. Make one Authorizer, and share it between threads."""

import json
import logging
from collections.abc import Sequence

import grpc
from artifactpdp.v1 import policy_pb2 as pdp
from artifactpdp.v1.policy_pb2_grpc import PolicyServiceStub

DEADLINE_SECONDS = 2.0

# Every call only reads, so retrying is safe.
SERVICE_CONFIG = {
    "loadBalancingConfig": [{"round_robin": {}}],
    "methodConfig": [
        {
            "name": [{"service": "artifactpdp.v1.PolicyService"}],
            "retryPolicy": {
                "maxAttempts": 4,
                "initialBackoff": "0.05s",
                "maxBackoff": "0.5s",
                "backoffMultiplier": 2,
                "retryableStatusCodes": ["UNAVAILABLE"],
            },
        }
    ],
}

log = logging.getLogger(__name__)


class Authorizer:
    def __init__(
        self,
        target: str,
        credentials: grpc.ChannelCredentials | None = None,
        options: Sequence[tuple[str, str | int]] = (),
        token: str = "",
    ) -> None:
        """Without credentials, the channel is plaintext. An empty token is not sent."""
        if not (token.isascii() and token.isprintable()):
            raise ValueError("the token must be printable ASCII")
        # gRPC's call credentials work only with TLS, so the token goes as plain metadata.
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        options = [("grpc.service_config", json.dumps(SERVICE_CONFIG)), *options]
        if target.startswith("unix:"):
            # gRPC would send the path as the authority, which is not a valid one.
            options.append(("grpc.default_authority", "localhost"))
        if credentials is None:
            self._channel = grpc.insecure_channel(target, options)
        else:
            self._channel = grpc.secure_channel(target, credentials, options)
        self._stub = PolicyServiceStub(self._channel)

    def allowed(self, subject: pdp.Subject, resource: pdp.Resource, action: str) -> bool:
        """Whether to let a request through. Any error is a refusal."""
        request = pdp.AuthorizeRequest(subject=subject, resource=resource, action=action)
        try:
            reply = self._stub.Authorize(request, timeout=DEADLINE_SECONDS, metadata=self._metadata)
        except grpc.RpcError as error:
            log.error("refusing: the policy service failed: %s %r", error.code(), error.details())
            return False
        return reply.allowed

    def permissions(self, subject: pdp.Subject, page_size: int = 0) -> list[pdp.Permission]:
        """What a subject may do. Raises ABORTED if the policy changes meanwhile."""
        permissions: list[pdp.Permission] = []
        request = pdp.ListPermissionsRequest(subject=subject, page_size=page_size)
        while True:
            page = self._stub.ListPermissions(
                request, timeout=DEADLINE_SECONDS, metadata=self._metadata
            )
            permissions.extend(page.permissions)
            if not page.next_page_token:
                return permissions
            request.page_token = page.next_page_token

    def close(self) -> None:
        self._channel.close()
