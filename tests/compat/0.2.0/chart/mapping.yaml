policy:
  inline:
    users: {dev: {roles: [developers]}}
