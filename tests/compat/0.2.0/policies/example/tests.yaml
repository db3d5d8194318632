# Expected decisions, for `artifact-pdp test`. The server does not read this file.
cases:
  - name: developers publish snapshots
    user: dev
    repository: maven-snapshots
    action: [read, write]
    expect: allow

  - name: developers do not publish releases
    user: dev
    repository: maven-releases
    action: write
    expect: deny

  - name: the pipeline may move a tag
    user: ci-bot
    type: docker_repository_permissions
    repository: docker-local
    image: team/app
    action: overwrite
    expect: allow

  - name: a disabled user has no default role
    user: contractor
    auth_type: github
    repository: npm-internal
    action: read
    expect: deny

  - name: internal packages need credentials
    repository: npm-internal
    action: read
    expect: deny
