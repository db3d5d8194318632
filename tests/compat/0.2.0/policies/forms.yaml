# Many of the forms that the reader accepts. It is not standard YAML.
---
x-base: &base {lib: read, app: [r]}
users:
  root:
    type: plain
    pass: @not: "yaml
    email: root@example.com
    permissions:
      All_Permission:
  kim:
    Enabled: YES
    roles: [devs, team/ops, retired, undefined]
    team: platform
    permissions:
      all_permission: false
      docker_repository_permissions:
        hub:
          app: pull, PUSH
          \*: [pull]
  007:
    roles: [1.10, no, null]
  lee@example.com: {roles: devs}
  zoë: {permissions: {artipie_basic_permission: {dépôt: [upload], lib-*: [d]}}}
  blank:
  banned: {enabled: 'OFF', roles: [devs], permissions: {all_permission: true}}
  first: &first
    roles: [devs]
  merged:
    <<: *first
    enabled: 1
  anonymous:
    permissions:
      adapter_basic_permissions:
        public: [download, install, pull]
        nothing:
roles:
  devs:
    permissions:
      adapter_basic_permissions:
        <<: *base
        app: [w, publish, push, deploy, remove]
        sandbox:
          - *
      docker_registry_permissions:
        *: [base]
        hub: *
  team/ops:
    permissions:
      api_storage_alias_permissions: ALL
      api_repository_permissions: [read, create, update, move, delete]
      api_role_permissions: [*]
      api_user_permissions: [change_password, enable]
      docker_repository_permissions: {"\"*\"": {"\\*": [overwrite]}}
  retired: {enabled: no, permissions: {all_permission: {}}}
  1.10: {permissions: {adapter_basic_permissions: {010: r}}}
  no: {}
  null: {permissions: []}
  default/keycloak:
    permissions: {adapter_basic_permissions: {"*": [Read]}}
...
