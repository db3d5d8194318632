# No image is published: build the Dockerfile, push the image, and name it here.
image:
  repository: artifact-pdp
  # Empty means the chart's appVersion.
  tag: ""
  # Wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

nameOverride: ""
fullnameOverride: ""

# Set at most one of inline, existingConfigMap, existingSecret, existingVolume, gitSync.repo and
# s3.bucket. With none, the policy denies everything.
policy:
  # A bundle, best given as text: --set-file policy.inline=bundle.yaml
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
    # A branch, tag or commit.
    ref: HEAD
    period: 10s
    image: registry.k8s.io/git-sync/git-sync:v4.4.2
    # A Secret with the keys `ssh` and `known_hosts`, for an SSH repository.
    sshSecret: ""
    # Further settings, such as GITSYNC_USERNAME and GITSYNC_PASSWORD from a Secret.
    extraEnv: []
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
  # The folder or bundle within the source. Empty means the key policy.yaml of a ConfigMap or
  # Secret, and the top of a volume or repository. A bucket has s3.prefix instead.
  path: ""
  # keep or deny
  onInvalid: keep
  # auto or poll; use poll on NFS
  watch: auto
  # Also how often a bucket is listed.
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

# Answers Envoy, nginx or Caddy about the requests for an unmodified registry.
gateway:
  enabled: false
  # Set one of these two. The gateway's file, as text: --set-file gateway.inline=gateway.yaml
  inline: ""
  # The name of a ConfigMap with the key gateway.yaml.
  existingConfigMap: ""
  # A Secret whose keys appear beside that file, such as users.htpasswd.
  existingSecret: ""
  service:
    # Empty, since the port speaks both gRPC, for Envoy, and HTTP/1.1.
    appProtocol: ""
    annotations: {}

log:
  # text or json
  format: json
  level: info
  # Writes each decision to standard output as a JSON line.
  decisions: false

shutdown:
  # How long a pod keeps answering after SIGTERM, while its endpoint is removed. Callers of the
  # headless Service need 65, with a timeout of 80, since they are slow to look for new pods.
  delaySeconds: 5
  # The whole shutdown. The pod's grace period is five seconds longer.
  timeoutSeconds: 20

# Use "[::]" on an IPv6 or dual-stack cluster.
listenAddress: 0.0.0.0
ports:
  grpc: 50051
  admin: 9090
  # Also the port of the gateway's Service.
  gateway: 9191

# Further flags of `serve`, such as --max-connection-age=2m, and further variables.
extraArgs: []
extraEnv: []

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
  appProtocol: grpc
  annotations: {}

serviceAccount:
  create: true
  name: ""
  annotations: {}

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# Pods of the release's namespace are always admitted.
networkPolicy:
  enabled: true
  # Further peers for the gRPC port, as in a NetworkPolicy's `from`.
  callersFrom: []
  # Further peers for the admin port, such as Prometheus.
  metricsFrom: []
  # Further peers for the gateway's port: the proxies.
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

# A ConfigMap labelled grafana_dashboard: "1", which Grafana's sidecar loads.
grafanaDashboard:
  enabled: false
  labels: {}
  annotations: {}

test:
  # With TLS on, `helm test` checks health alone, unless this names a Secret with the server's
  # ca.crt and, for mutual TLS, a client's tls.crt and tls.key.
  tlsSecret: ""
  # The name in the server's certificate. Empty means NAME.NAMESPACE.svc of the Service.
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
