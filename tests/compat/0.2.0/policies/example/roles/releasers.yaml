permissions:
  adapter_basic_permissions:
    maven-releases: [write]
    npm-internal: [write]
  docker_repository_permissions:
    docker-local:
      "*": [push, overwrite]
