image: {repository: registry.example/pdp, tag: stable, pullPolicy: Always}
imagePullSecrets: [{name: pull}]
policy: {existingConfigMap: access, path: bundle.yaml, onInvalid: deny}
tls: {existingSecret: pdp-tls, clientCASecret: registry-ca}
tokens: {existingSecret: pdp-tokens, key: callers}
test: {tlsSecret: pdp-client, tlsServerName: pdp.example}
log: {format: text, level: warn, decisions: true}
shutdown: {delaySeconds: 10, timeoutSeconds: 40}
listenAddress: "[::]"
ports: {grpc: 8443, admin: 8081}
extraArgs: [--max-connection-age=2m]
extraEnv: [{name: PDP_THREADS, value: "2"}]
minReadySeconds: 10
resources: {limits: {memory: 1Gi}}
startupProbe: {failureThreshold: 300}
readinessProbe: {httpGet: {path: /readyz, port: admin}}
livenessProbe: {periodSeconds: 30}
service: {type: LoadBalancer, port: 443, appProtocol: https, annotations: {lb.example/internal: "true"}}
serviceAccount: {annotations: {iam.example/role: pdp}}
podDisruptionBudget: {maxUnavailable: 25%}
networkPolicy:
  callersFrom: [{namespaceSelector: {matchLabels: {team: registry}}}]
  metricsFrom: [{namespaceSelector: {matchLabels: {team: monitoring}}}]
autoscaling: {enabled: true, minReplicas: 3, maxReplicas: 9, targetCPUUtilizationPercentage: 50}
serviceMonitor: {enabled: true, interval: 15s, labels: {release: prometheus}}
prometheusRule: {enabled: true, labels: {release: prometheus}}
podSecurityContext: {fsGroup: 2000}
securityContext: {runAsNonRoot: true}
podAnnotations: {mesh.example/inject: "false"}
podLabels: {team: platform}
priorityClassName: critical
nodeSelector: {kubernetes.io/os: linux}
tolerations: [{key: dedicated, operator: Exists}]
affinity:
  nodeAffinity:
    requiredDuringSchedulingIgnoredDuringExecution:
      nodeSelectorTerms: [{matchExpressions: [{key: pool, operator: In, values: [system]}]}]
topologySpreadConstraints:
  - {topologyKey: topology.kubernetes.io/zone, maxSkew: 1, whenUnsatisfiable: DoNotSchedule}
