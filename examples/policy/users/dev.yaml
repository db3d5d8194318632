# A user has the grants of its roles, and its own.
# Write lists with `-`. Artipie cannot read them in brackets.
enabled: true
roles:
  - developers
permissions:
  adapter_basic_permissions:
    sandbox:
      - "*"
