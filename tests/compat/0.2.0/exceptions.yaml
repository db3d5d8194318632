# What a later version does differently on purpose. A policy's name maps to the one other revision
# that it may have. Under `gateway`, a request maps to the exact differences that its test reports.
gateway:
  guest GET /maven/public/a.jar:
  - .status was 403, and is 200
  - .log[0].result was deny, and is allow
  - .log[0].reason was no_matching_grant, and is granted_to_anonymous
  kim GET /maven/releases/dists//Release:
  - .status was 403, and is 200
  - .log[0].subject.user was , and is kim
  - .log[0].subject.auth_type was , and is artipie
  - .log[0].resource.type was , and is adapter_basic_permissions
  - .log[0].resource.repository was , and is releases
  - .log[0].action was , and is read
  - .log[0].result was deny, and is allow
  - .log[0].reason was ambiguous_request, and is granted
  - .log[0].gateway.cause was ..., and is missing
  kim POST /v2/app/blobs/uploads/?mount=sha256:abc&from=secret:
  - .status was 403, and is 401
  - .challenge was None, and is Basic realm="registry"
