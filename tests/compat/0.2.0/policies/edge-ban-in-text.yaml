users:
  kim:
    email: >
      kim@example.com
      enabled: false
