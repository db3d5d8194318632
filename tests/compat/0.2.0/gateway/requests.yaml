# Each request is "WHO METHOD URL", with any further header after it. It is sent once as forward
# auth and once as Envoy's Check. The mock registry has the tag `old` and the tag `latest`.
passwords:
  kim: kim:kim-password
  root: root:root-password
  banned: banned:banned-password
  guest: guest:guest-password
  wrong-password: kim:wrong
  shadowed-password: kim:shadowed
  unknown-user: nobody:password
  empty-user: ":"
# Each is signed with a key made for the run, and sent as a bearer token. With `basic:` before its
# name, it is sent as a password.
tokens:
  person: &person
    iss: https://id.example/realms/main
    aud: registry
    exp: 9999999999
    sub: "1234"
    preferred_username: lee
    realm_access: {roles: [qa, unknown]}
  expired: {<<: *person, exp: 1}
  other-audience: {<<: *person, aud: wiki}
  job: &job
    iss: http://MOCK
    aud: [registry, wiki]
    exp: 9999999999
    sub: job
    owner: acme
    ref: stable
    protected: true
    project: 42
  other-owner: {<<: *job, owner: rival}
requests:
  - nobody GET /maven/public/a.jar
  - nobody GET /maven/releases/a.jar
  - empty-user GET /maven/public/a.jar
  - wrong-password GET /maven/public/a.jar
  - shadowed-password GET /maven/releases/a.jar
  - unknown-user GET /maven/public/a.jar
  - banned GET /maven/public/a.jar
  - guest GET /maven/reports/a.txt
  - guest GET /maven/public/a.jar
  - person GET /maven/releases/a.jar
  - person PUT /maven/reports/a.txt
  - basic:person PUT /maven/reports/a.txt
  - person PUT /maven/releases/a.jar
  - expired GET /maven/releases/a.jar
  - other-audience GET /maven/releases/a.jar
  - job PUT /maven/releases/a.jar
  - other-owner PUT /maven/releases/a.jar
  - kim HEAD /maven/releases/a.jar
  - kim PUT /maven/legacy/a.jar
  - kim DELETE /maven/releases/a.jar
  - kim GET /elsewhere
  - kim PATCH /maven/releases/a.jar
  - kim GET /maven/releases/../reports/a.txt
  - kim GET /maven/releases/a%2fb.jar
  - kim GET /maven/releases/dists//Release
  - kim PUT /maven/releases/dists//Release
  - kim GET /maven/releases/a.jar X-HTTP-Method-Override:DELETE
  - nobody GET /v2/
  - kim GET /v2/
  - kim GET /v2/_catalog
  - nobody GET /v2/public/manifests/1.0
  - kim GET /v2/app/tags/list
  - kim POST /v2/app/blobs/uploads/
  - kim POST /v2/app/blobs/uploads/?mount=sha256:abc&from=base
  - kim POST /v2/app/blobs/uploads/?mount=sha256:abc&from=secret
  - kim PUT /v2/app/manifests/new
  - kim PUT /v2/app/manifests/old
  - kim PUT /v2/app/manifests/latest
  - root PUT /v2/app/manifests/old
  - kim DELETE /v2/app/manifests/old
  - kim PUT //mutable.example/v2/app/manifests/old
  - kim GET //many.example/v2/
  - kim GET //many.example/v2/hub/app/manifests/old
  - kim PUT //many.example/v2/hub/app/manifests/new
  - kim GET /npm/@acme%2flib
  - kim PUT /npm/lib
  - kim DELETE /npm/lib/-rev/1
  - kim PUT /npm/-/user/org.couchdb.user:kim
  - kim GET /pypi/simple/lib/
  - kim POST /pypi/
  - guest POST /pypi/RPC2
