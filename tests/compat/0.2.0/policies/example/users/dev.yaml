# A user has the grants of its roles, and its own.
enabled: true
roles: [developers]
permissions:
  adapter_basic_permissions:
    sandbox: ["*"]
