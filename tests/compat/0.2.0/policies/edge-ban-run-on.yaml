users:
  kim:
    pass: abcenabled: false
