# A policy that has only ever grown. decisions.jsonl is generated traffic for it.
users:
  admin:
    permissions: {all_permission: {}}
  anonymous:
    permissions:
      adapter_basic_permissions: {maven-central: [read], scratch: [read, write]}
      docker_repository_permissions: {hub: {"*": [pull]}}
  api-dev: {roles: [developers]}
  backup-job:
    permissions:
      adapter_basic_permissions: {"*": [read]}
  ci-bot: {roles: [developers, releasers]}
  contractor: {enabled: false, roles: [developers]}
  migration-job:
    permissions: {all_permission: {}}
  old-ci: {roles: [releasers]}
  operator: {roles: [operators, developers]}
  web-dev: {roles: [developers, releasers]}
roles:
  auditors:
    permissions:
      api_role_permissions: [read]
      api_user_permissions: [read]
  default/github:
    permissions:
      adapter_basic_permissions: {docs: [read]}
  developers:
    permissions:
      adapter_basic_permissions:
        "*": [read]
        maven-snapshots: [write, delete]
        npm-internal: [write, delete]
      docker_repository_permissions: {docker-local: {"*": [pull, push]}}
  keycloak/qa:
    permissions:
      adapter_basic_permissions: {maven-snapshots: [read], test-reports: [read, write]}
  operators:
    permissions:
      api_repository_permissions: ["*"]
      api_user_permissions: ["*"]
  releasers:
    permissions:
      adapter_basic_permissions: {maven-releases: [write, delete]}
      docker_repository_permissions: {docker-local: {"*": [push, overwrite]}}
