meta:
  policy:
    type: sqlite
    path: policy.db
