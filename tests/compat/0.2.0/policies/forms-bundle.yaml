users:
  "007":
    roles: ["1.10", "no", "null"]
  anonymous:
    permissions:
      adapter_basic_permissions:
        public: [read]
  banned:
    enabled: false
    roles: [devs]
    permissions:
      all_permission: {}
  blank: {}
  first:
    roles: [devs]
  kim:
    roles: [devs, retired, team/ops, undefined]
    permissions:
      docker_repository_permissions:
        hub:
          "*": [pull]
          app: [pull, push]
  lee@example.com:
    roles: [devs]
  merged:
    roles: [devs]
  root:
    permissions:
      all_permission: {}
  "zoë":
    permissions:
      adapter_basic_permissions:
        "dépôt": [write]
        "lib-*": [delete]
roles:
  "1.10":
    permissions:
      adapter_basic_permissions:
        "010": [read]
  default/keycloak:
    permissions:
      adapter_basic_permissions:
        "*": [read]
  devs:
    permissions:
      adapter_basic_permissions:
        app: [write, delete]
        lib: [read]
        sandbox: [read, write, delete]
      docker_registry_permissions:
        "*": [base]
        hub: [base, catalog]
  "no": {}
  "null": {}
  retired:
    enabled: false
    permissions:
      all_permission: {}
  team/ops:
    permissions:
      api_repository_permissions: [read, create, update, move, delete]
      api_role_permissions: [read, create, update, delete, enable]
      api_storage_alias_permissions: [read, create, delete]
      api_user_permissions: [enable, change_password]
      docker_repository_permissions:
        "*":
          "*": [overwrite]
