users:
  root: {permissions: {all_permission: {}}}
roles:
  operators:
    permissions:
      api_admin_permissions: ["*"]
      api_cooldown_permissions: [read]
      api_search_permissions: [read]
