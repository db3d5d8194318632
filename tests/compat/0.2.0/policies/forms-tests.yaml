cases:
  - {user: kim, repository: app, action: [deploy, delete], expect: allow}
  - {user: kim, repository: app, action: read, expect: deny}
  - {user: kim, type: api_role_permissions, action: enable, expect: allow}
  - {user: kim, type: docker_repository_permissions, repository: hub, image: app, action: create_tag, expect: allow}
  - {user: 007, repository: 010, action: read, expect: allow}
  - {user: merged, repository: sandbox, action: write, expect: allow}
  - {user: nobody, auth_type: keycloak, repository: lib, action: read, expect: allow}
  - {user: banned, auth_type: keycloak, repository: lib, action: read, expect: deny}
  - {name: without credentials, repository: public, action: read, expect: allow}
