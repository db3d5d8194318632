permissions: {adapter_basic_permissions: {sandbox: [read]}}
