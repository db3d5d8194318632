meta:
  policy:
    type: local
    storage: {type: vertx-file, path: example}
