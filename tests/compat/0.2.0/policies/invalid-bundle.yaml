users:
  dev: {roles: [devs, typo]}
  switch: {enabled: maybe}
roles:
  devs: {permissions: {api_role_permissions: [read]}}
  typo: {permissions: {api_role_permissions: [raed]}}
