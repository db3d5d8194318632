meta:
  policy:
    type: artipie
    eviction_millis: 180000
    storage: {type: fs, path: example}
