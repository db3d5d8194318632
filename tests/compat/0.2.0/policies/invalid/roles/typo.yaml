permissions: {adapter_permissions: {lib: [read]}, api_role_permissions: [read]}
