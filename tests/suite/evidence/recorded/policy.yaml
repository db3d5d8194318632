# The policy under which release 0.2.0 wrote 0.2.0.jsonl, for requests made by a script.
users:
  anonymous:
    permissions: {docker_repository_permissions: {hub: {public: [pull], idle: [pull]}}}
  kim:
    permissions: {docker_repository_permissions: {hub: {"*": [push], base: [pull]}}}
  guest: {}
  "off": {enabled: false}
  root:
    permissions: {all_permission: {}}
roles:
  keycloak/qa:
    permissions: {adapter_basic_permissions: {"*": [read, write]}}
