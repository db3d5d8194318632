# The registry's REST API. These types grant nothing on artifacts.
permissions:
  api_repository_permissions: [read, create, update, move]
  api_storage_alias_permissions: ["*"]
  api_role_permissions: [read]
  api_user_permissions: [read, enable, change_password]
