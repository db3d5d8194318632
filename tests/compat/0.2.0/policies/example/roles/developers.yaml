permissions:
  adapter_basic_permissions:
    "*": [read]
    maven-snapshots: [write]
  docker_repository_permissions:
    docker-local: # repository
      "*": [pull] # image
      team/app: [push]
  docker_registry_permissions:
    docker-local: [base, catalog]
