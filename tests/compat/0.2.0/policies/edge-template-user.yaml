users:
  x-admin: &admin
    permissions: {all_permission: {}}
  root: *admin
