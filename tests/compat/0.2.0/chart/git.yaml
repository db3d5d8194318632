image: {digest: "sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"}
policy:
  path: policy
  gitSync:
    repo: git@git.example:platform/access.git
    ref: main
    period: 1m
    image: registry.example/git-sync:v4
    sshSecret: git-ssh
    extraEnv: [{name: GITSYNC_DEPTH, value: "1"}]
    resources: {limits: {memory: 128Mi}}
tls: {existingSecret: pdp-tls}
