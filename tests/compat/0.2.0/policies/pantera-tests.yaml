cases:
  - {user: kim, roles: [operators], type: api_cooldown_permissions, action: read, expect: allow}
  - {user: kim, type: api_search_permissions, action: read, expect: deny}
  - {user: root, repository: hub, image: app, action: pull, expect: allow}
