roles: [devs]
permissions: {adapter_basic_permissions: {lib: [read, wirte]}}
