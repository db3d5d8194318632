users:
  anonymous:
    permissions:
      adapter_basic_permissions: {public: [read]}
      docker_repository_permissions: {hub: {public: [pull]}}
  kim: {roles: [developers]}
  root: {permissions: {all_permission: {}}}
  banned: {enabled: false, roles: [developers]}
  job: {permissions: {adapter_basic_permissions: {releases: [write]}}}
roles:
  developers:
    permissions:
      adapter_basic_permissions: {npm: [read, write], pypi: [read, write], releases: [read, write]}
      docker_registry_permissions: {hub: [base]}
      docker_repository_permissions: {hub: {app: [pull, push], base: [pull]}}
  keycloak/qa: {permissions: {adapter_basic_permissions: {reports: [write]}}}
  default/keycloak: {permissions: {adapter_basic_permissions: {releases: [read]}}}
  default/htpasswd: {permissions: {adapter_basic_permissions: {reports: [read]}}}
