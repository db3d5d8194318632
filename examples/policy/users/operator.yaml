roles:
  - operators
