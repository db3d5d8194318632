# Written by freeze.py.
allowed, with its explanation:
  allowed: true
  reason: REASON_GRANTED
  revision: 539daf9698cbd6bf943f90959024e50b
  explanation:
    grants:
    - resource: {type: adapter_basic_permissions, repository: app, image: ''}
      actions: [write, delete]
      sources: [roles/devs]
    user_has_file: true
    consulted_roles: [default/keycloak, devs, team/ops]
    disabled_roles: [retired]
    missing_roles: [undefined]
    invalid_roles: []
    all_permission_sources: []
anonymous and denied: {reason: REASON_NO_MATCHING_GRANT, revision: 539daf9698cbd6bf943f90959024e50b, allowed: false}
no grant of anonymous for a signed-in user: {reason: REASON_NO_MATCHING_GRANT, revision: 539daf9698cbd6bf943f90959024e50b,
  allowed: false}
roles from the caller:
  allowed: true
  reason: REASON_GRANTED
  revision: 539daf9698cbd6bf943f90959024e50b
  explanation:
    grants:
    - resource: {type: docker_repository_permissions, repository: '*', image: '*'}
      actions: [overwrite]
      sources: [roles/team/ops]
    consulted_roles: [team/ops]
    disabled_roles: [retired]
    missing_roles: [undefined]
    user_has_file: false
    invalid_roles: []
    all_permission_sources: []
a disabled user: {reason: REASON_USER_DISABLED, revision: 539daf9698cbd6bf943f90959024e50b, allowed: false}
an unknown action: {code: INVALID_ARGUMENT}
a batch:
  results:
  - allowed: true
    reason: REASON_GRANTED
    explanation:
      grants:
      - resource: {type: adapter_basic_permissions, repository: app, image: ''}
        actions: [write, delete]
        sources: [roles/devs]
      user_has_file: true
      consulted_roles: [default/keycloak, devs, team/ops]
      disabled_roles: [retired]
      missing_roles: [undefined]
      invalid_roles: []
      all_permission_sources: []
    error: ''
  - {reason: REASON_NO_MATCHING_GRANT, allowed: false, error: ''}
  - {reason: REASON_INVALID_REQUEST, error: '...', allowed: false}
  revision: 539daf9698cbd6bf943f90959024e50b
a user's permissions:
  permissions:
  - resource: {type: adapter_basic_permissions, repository: app, image: ''}
    actions: [write, delete]
    sources: [roles/devs]
  - resource: {type: adapter_basic_permissions, repository: lib, image: ''}
    actions: [read]
    sources: [roles/devs]
  - resource: {type: adapter_basic_permissions, repository: sandbox, image: ''}
    actions: [read, write, delete]
    sources: [roles/devs]
  - resource: {type: api_repository_permissions, repository: '', image: ''}
    actions: [read, create, update, move, delete]
    sources: [roles/team/ops]
  - resource: {type: api_role_permissions, repository: '', image: ''}
    actions: [read, create, update, delete, enable]
    sources: [roles/team/ops]
  - resource: {type: api_storage_alias_permissions, repository: '', image: ''}
    actions: [read, create, delete]
    sources: [roles/team/ops]
  - resource: {type: api_user_permissions, repository: '', image: ''}
    actions: [enable, change_password]
    sources: [roles/team/ops]
  - resource: {type: docker_registry_permissions, repository: '*', image: ''}
    actions: [base]
    sources: [roles/devs]
  - resource: {type: docker_registry_permissions, repository: hub, image: ''}
    actions: [base, catalog]
    sources: [roles/devs]
  - resource: {type: docker_repository_permissions, repository: '*', image: '*'}
    actions: [overwrite]
    sources: [roles/team/ops]
  - resource: {type: docker_repository_permissions, repository: hub, image: '*'}
    actions: [pull]
    sources: [users/kim]
  - resource: {type: docker_repository_permissions, repository: hub, image: app}
    actions: [pull, push]
    sources: [users/kim]
  roles: [devs, team/ops]
  revision: 539daf9698cbd6bf943f90959024e50b
  all_permission: false
  disabled: false
  next_page_token: ''
all permissions:
  permissions:
  - resource: {type: adapter_basic_permissions, repository: '*', image: ''}
    actions: [read, write, delete]
    sources: [users/root]
  - resource: {type: api_admin_permissions, repository: '', image: ''}
    actions: [admin]
    sources: [users/root]
  - resource: {type: api_cooldown_permissions, repository: '', image: ''}
    actions: [read, write]
    sources: [users/root]
  - resource: {type: api_repository_permissions, repository: '', image: ''}
    actions: [read, create, update, move, delete]
    sources: [users/root]
  - resource: {type: api_role_permissions, repository: '', image: ''}
    actions: [read, create, update, delete, enable]
    sources: [users/root]
  - resource: {type: api_search_permissions, repository: '', image: ''}
    actions: [read, write]
    sources: [users/root]
  - resource: {type: api_storage_alias_permissions, repository: '', image: ''}
    actions: [read, create, delete]
    sources: [users/root]
  - resource: {type: api_user_permissions, repository: '', image: ''}
    actions: [read, create, update, delete, enable, change_password]
    sources: [users/root]
  - resource: {type: docker_registry_permissions, repository: '*', image: ''}
    actions: [base, catalog]
    sources: [users/root]
  - resource: {type: docker_repository_permissions, repository: '*', image: '*'}
    actions: [pull, push, overwrite]
    sources: [users/root]
  all_permission: true
  revision: 539daf9698cbd6bf943f90959024e50b
  roles: []
  disabled: false
  next_page_token: ''
a filtered page of permissions:
  permissions:
  - resource: {type: adapter_basic_permissions, repository: app, image: ''}
    actions: [write, delete]
    sources: [roles/devs]
  roles: [devs, team/ops]
  revision: 539daf9698cbd6bf943f90959024e50b
  next_page_token: '...'
  all_permission: false
  disabled: false
a bad page token: {code: INVALID_ARGUMENT}
who may read:
  users: [first, kim, lee@example.com, merged, root]
  auth_types: [keycloak]
  revision: 539daf9698cbd6bf943f90959024e50b
  next_page_token: ''
the status:
  status:
    revision: 539daf9698cbd6bf943f90959024e50b
    loaded_at: '...'
    user_count: 10
    role_count: 7
    diagnostics:
    - {severity: SEVERITY_WARNING, file: policies/forms.yaml, line: 13,
      column: 38, message: '...', suggestion: ''}
    - {severity: SEVERITY_WARNING, file: policies/forms.yaml, line: 14,
      column: 5, message: '...', suggestion: ''}
    - {severity: SEVERITY_WARNING, file: policies/forms.yaml, line: 24,
      column: 23, message: '...', suggestion: adapter_basic_permissions}
    - {severity: SEVERITY_WARNING, file: policies/forms.yaml, line: 24,
      column: 67, message: '...', suggestion: ''}
    warning_count: 4
    stale: false
    error_count: 0
the first message of a watch:
  status:
    revision: 539daf9698cbd6bf943f90959024e50b
    loaded_at: '...'
    user_count: 10
    role_count: 7
    diagnostics:
    - {severity: SEVERITY_WARNING, file: policies/forms.yaml, line: 13,
      column: 38, message: '...', suggestion: ''}
    - {severity: SEVERITY_WARNING, file: policies/forms.yaml, line: 14,
      column: 5, message: '...', suggestion: ''}
    - {severity: SEVERITY_WARNING, file: policies/forms.yaml, line: 24,
      column: 23, message: '...', suggestion: adapter_basic_permissions}
    - {severity: SEVERITY_WARNING, file: policies/forms.yaml, line: 24,
      column: 67, message: '...', suggestion: ''}
    warning_count: 4
    stale: false
    error_count: 0
