users:
  admin:
    permissions:
      all_permission: {}
  anonymous:
    permissions:
      adapter_basic_permissions:
        maven-releases: [read]
  ci-bot:
    roles: [developers, releasers]
  contractor:
    enabled: false
    roles: [developers]
  dev:
    roles: [developers]
    permissions:
      adapter_basic_permissions:
        sandbox: [read, write, delete]
  operator:
    roles: [operators]
roles:
  default/github:
    permissions:
      adapter_basic_permissions:
        maven-releases: [read]
        npm-internal: [read]
  developers:
    permissions:
      adapter_basic_permissions:
        "*": [read]
        maven-snapshots: [write]
      docker_registry_permissions:
        docker-local: [base, catalog]
      docker_repository_permissions:
        docker-local:
          "*": [pull]
          team/app: [push]
  operators:
    permissions:
      api_repository_permissions: [read, create, update, move]
      api_role_permissions: [read]
      api_storage_alias_permissions: [read, create, delete]
      api_user_permissions: [read, enable, change_password]
  releasers:
    permissions:
      adapter_basic_permissions:
        maven-releases: [write]
        npm-internal: [write]
      docker_repository_permissions:
        docker-local:
          "*": [push, overwrite]
