# Each call goes to a server of policies/forms.yaml, encoded with this release's proto.
allowed, with its explanation:
  Authorize: &allowed
    subject: {user: kim, auth_type: keycloak}
    resource: {type: adapter_basic_permissions, repository: app}
    action: deploy
    explain: true
anonymous and denied:
  Authorize: &denied
    resource: {type: adapter_basic_permissions, repository: app}
    action: read
no grant of anonymous for a signed-in user:
  Authorize:
    subject: {user: blank}
    resource: {type: adapter_basic_permissions, repository: public}
    action: read
roles from the caller:
  Authorize:
    subject: {user: stranger, roles: [team/ops, retired, undefined]}
    resource: {type: docker_repository_permissions, repository: hub, image: app}
    action: overwrite
    explain: true
a disabled user:
  Authorize:
    subject: {user: banned, roles: [devs]}
    resource: {type: api_search_permissions}
    action: read
an unknown action:
  Authorize: &invalid
    resource: {type: adapter_basic_permissions, repository: app}
    action: raed
a batch:
  BatchAuthorize: {requests: [*allowed, *denied, *invalid]}
a user's permissions:
  ListPermissions: {subject: {user: kim}}
all permissions:
  ListPermissions: {subject: {user: root}}
a filtered page of permissions:
  ListPermissions: {subject: {user: kim}, filter: {type: adapter_basic_permissions}, page_size: 1}
a bad page token:
  ListPermissions: {subject: {user: kim}, page_token: nonsense}
who may read:
  ListSubjects: {resource: {type: adapter_basic_permissions, repository: lib}, action: read}
the status:
  GetPolicyStatus: {}
the first message of a watch:
  WatchPolicy: {}
