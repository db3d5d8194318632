# A ban beside an error.
enabled: false
permissions: {api_role_permissions: [raed]}
