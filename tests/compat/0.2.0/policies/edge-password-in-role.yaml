users:
  kim:
    roles:
      - devs
        password:example
