permissions: {all_permission: [read]}
