# docs/kubernetes.md explains these values, with examples.

# No image is published: build the Dockerfile, push the image, and name it here.
image:
  repository: artifact-pdp
  # Empty means the chart's appVersion.
  tag: ""
  # If set, it is used in place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

nameOverride: ""
fullnameOverride: ""

# Set at most one of inline, existingConfigMap, existingSecret, existingVolume, gitSync.repo and
# s3.bucket. With none, the policy denies everything.
policy:
  # A bundle: the whole policy in one YAML file, as `artifact-pdp bundle` prints it.
  # Give it as text: --set-file policy.inline=bundle.yaml
  inline:
  # The name of a ConfigMap that holds a bundle.
  existingConfigMap: ""
  # The name of a Secret that holds a bundle.
  existingSecret: ""
  # A volume's source, such as {persistentVolumeClaim: {claimName: policy}}. The chart makes it
  # read-only, so its files must already be readable by the pod's user or groups.
  existingVolume: {}
  gitSync:
    repo: ""
    # refs/heads/BRANCH, refs/tags/TAG, a commit's full hash, or HEAD for the default branch.
    # main and master mean those branches. For any other short name, git prefers a tag to a branch.
    ref: HEAD
    period: 10s
    image: registry.k8s.io/git-sync/git-sync:v4.4.2
    # A Secret with the keys `ssh` and `known_hosts`, for an SSH repository.
    sshSecret: ""
    # More variables for git-sync, such as GITSYNC_USERNAME and GITSYNC_PASSWORD from a Secret. One
    # that the chart also sets, such as GIT_HTTP_LOW_SPEED_TIME or GITSYNC_HTTP_BIND, overrides it.
    extraEnv: []
    # Mounts of extraVolumes in git-sync's containers, such as a private CA for GIT_SSL_CAINFO.
    extraVolumeMounts: []
    resources:
      requests: {cpu: 10m, memory: 32Mi}
      limits: {memory: 256Mi}
  s3:
    bucket: ""
    # A folder, or the key of a bundle. Empty means the top of the bucket.
    prefix: ""
    region: ""
    # For a store other than AWS, such as https://minio.example:9000.
    endpoint: ""
    # A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and, optionally, AWS_SESSION_TOKEN.
    # Empty means the service account's role: see serviceAccount.annotations.
    existingSecret: ""
  # Where the policy's folder or bundle is within the source. For a ConfigMap or Secret, empty means
  # the key policy.yaml. For a volume or repository, it means the root. For S3, set s3.prefix.
  path: ""
  # What to do when the policy has errors. keep: go on serving the last good policy; new pods cannot
  # start. deny: apply the valid files; an invalid user is denied, and an invalid role grants nothing.
  onInvalid: keep
  # How to notice edits. auto: file events and rescans. poll: rescans only, which NFS needs.
  watch: auto
  # How often every file is checked for changes, or the bucket is listed.
  rescanInterval: 10s

tls:
  # A Secret with tls.crt and tls.key. It turns TLS on.
  existingSecret: ""
  # A Secret with ca.crt. Every caller must then have a certificate from that CA.
  clientCASecret: ""

tokens:
  # A Secret whose key holds bearer tokens, one a line. Every caller must then send one.
  existingSecret: ""
  key: tokens

# The gateway tells a reverse proxy, such as nginx or Envoy, whether to let each request through
# to a registry. See docs/gateway.md.
gateway:
  enabled: false
  # Set either inline or existingConfigMap.
  # The gateway file, as text: --set-file gateway.inline=gateway.yaml
  inline: ""
  # The name of a ConfigMap with the key gateway.yaml.
  existingConfigMap: ""
  # A Secret with the files that the gateway file names, such as users.htpasswd. Each key is mounted
  # in the same folder as gateway.yaml.
  existingSecret: ""
  # A Secret whose entry `keys` holds the keys that encrypt Docker's tokens: one per line, each of at
  # least 32 characters. If this is empty, the chart generates a key and keeps it across upgrades.
  # Set it if you use `helm template` or Argo CD, which would generate a new key on every render.
  tokenKeySecret: ""
  service:
    # The protocol declared to a service mesh. Empty means grpc, or https with TLS on. The port
    # serves HTTP/1.1 too, whatever this says.
    appProtocol: ""
    annotations: {}

log:
  # text or json
  format: json
  # error, warn, info or debug
  level: info
  # Writes each decision to standard output as a JSON line.
  decisions: false

shutdown:
  # How long a pod keeps answering after SIGTERM, while its endpoint is removed. If callers use
  # the headless Service, set this to 65 and timeoutSeconds to 80: they are slow to find new pods.
  delaySeconds: 5
  # The limit for the whole shutdown, including the delay. The pod's grace period is five seconds longer.
  timeoutSeconds: 20

# Use "[::]" on an IPv6 or dual-stack cluster.
listenAddress: 0.0.0.0
ports:
  grpc: 50051
  admin: 9090
  # Also the port of the gateway's Service.
  gateway: 9191

# More flags for `serve`, such as --max-connection-age=2m, and more environment variables.
extraArgs: []
extraEnv: []
# More volumes for the pod, such as a private CA, and their mounts in the server's container.
# Mount a whole folder: the kubelet never updates a subPath.
extraVolumes: []
extraVolumeMounts: []

replicaCount: 2
# How long a rollout waits between pods. A node's drain does not wait for it.
minReadySeconds: 30

# The server runs one thread for each CPU of the limit.
resources:
  requests: {cpu: 100m, memory: 64Mi}
  limits: {cpu: "2", memory: 512Mi}

# Each probe asks gRPC health on the admin port, unless you give it a handler of its own.
startupProbe:
  periodSeconds: 1
  failureThreshold: 120
readinessProbe:
  periodSeconds: 5
  timeoutSeconds: 2
  failureThreshold: 2
livenessProbe:
  periodSeconds: 10
  timeoutSeconds: 5
  failureThreshold: 3

service:
  type: ClusterIP
  port: 50051
  # In a mesh with TLS on, use https.
  appProtocol: grpc
  annotations: {}

serviceAccount:
  create: true
  name: ""
  annotations: {}

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# Pods in the release's namespace can always connect. Each list below adds peers, in the form of a
# NetworkPolicy's `from`.
networkPolicy:
  enabled: true
  # For the gRPC port: the registries.
  callersFrom: []
  # For the admin port and git-sync's metrics: Prometheus.
  metricsFrom: []
  # For the gateway's port: the proxies.
  gatewayFrom: []

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 6
  targetCPUUtilizationPercentage: 70

# These two need the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}
  # Each alert's runbook_url is a path in the project's source, such as
  # docs/troubleshooting.md#artifactpdpdown. To make it a link, give the URL at which your team
  # browses that source, such as https://git.example/platform/artifact-pdp/blob/main.
  runbookBaseUrl: ""

# A ConfigMap labelled grafana_dashboard: "1", which Grafana's sidecar loads.
grafanaDashboard:
  enabled: false
  labels: {}
  annotations: {}

test:
  # With TLS on, `helm test` checks only health, unless this names a Secret with the server's
  # ca.crt and, for mutual TLS, a client's tls.crt and tls.key.
  tlsSecret: ""
  # The name in the server's certificate. Empty means the Service's, NAME.NAMESPACE.svc.
  tlsServerName: ""

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
# Empty means one constraint that spreads the pods over nodes where it can.
topologySpreadConstraints: []
