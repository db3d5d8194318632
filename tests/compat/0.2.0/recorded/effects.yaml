# Written by freeze.py.
image.repository:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
image.tag:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
image.digest:
  git.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
image.pullPolicy:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
imagePullSecrets:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
nameOverride:
  nfs.yaml: [Deployment/pdp-access, Deployment/pdp-artifact-pdp, NetworkPolicy/pdp-access, NetworkPolicy/pdp-artifact-pdp,
    Pod/pdp-access-test, Pod/pdp-artifact-pdp-test, PodDisruptionBudget/pdp-access, PodDisruptionBudget/pdp-artifact-pdp,
    Service/pdp-access, Service/pdp-access-headless, Service/pdp-artifact-pdp, Service/pdp-artifact-pdp-headless,
    ServiceAccount/pdp-access, ServiceAccount/pdp-artifact-pdp]
fullnameOverride:
  subchart.yaml: [Deployment/access, Deployment/pdp-artifact-pdp, NetworkPolicy/access, NetworkPolicy/pdp-artifact-pdp,
    Pod/access-test, Pod/pdp-artifact-pdp-test, PodDisruptionBudget/access, PodDisruptionBudget/pdp-artifact-pdp,
    Service/access, Service/access-headless, Service/pdp-artifact-pdp, Service/pdp-artifact-pdp-headless,
    ServiceAccount/access, ServiceAccount/pdp-artifact-pdp]
policy.inline:
  mapping.yaml: [ConfigMap/pdp-artifact-pdp]
  trial.yaml: [ConfigMap/pdp-artifact-pdp]
policy.existingConfigMap:
  production.yaml: [ConfigMap/pdp-artifact-pdp, Deployment/pdp-artifact-pdp]
policy.existingSecret:
  subchart.yaml: [ConfigMap/access, Deployment/access]
policy.existingVolume:
  nfs.yaml: [ConfigMap/pdp-access, Deployment/pdp-access]
policy.gitSync.repo:
  git.yaml: [ConfigMap/pdp-artifact-pdp, Deployment/pdp-artifact-pdp]
policy.gitSync.ref:
  git.yaml: [Deployment/pdp-artifact-pdp]
policy.gitSync.period:
  git.yaml: [Deployment/pdp-artifact-pdp]
policy.gitSync.image:
  git.yaml: [Deployment/pdp-artifact-pdp]
policy.gitSync.sshSecret:
  git.yaml: [Deployment/pdp-artifact-pdp]
policy.gitSync.extraEnv:
  git.yaml: [Deployment/pdp-artifact-pdp]
policy.gitSync.resources:
  git.yaml: [Deployment/pdp-artifact-pdp]
policy.s3.bucket:
  s3-aws.yaml: [ConfigMap/pdp-artifact-pdp, Deployment/pdp-artifact-pdp]
policy.s3.prefix:
  s3.yaml: [Deployment/pdp-artifact-pdp]
policy.s3.region:
  s3.yaml: [Deployment/pdp-artifact-pdp]
policy.s3.endpoint:
  s3.yaml: [Deployment/pdp-artifact-pdp]
policy.s3.existingSecret:
  s3.yaml: [Deployment/pdp-artifact-pdp]
policy.path:
  git.yaml: [Deployment/pdp-artifact-pdp]
  production.yaml: [Deployment/pdp-artifact-pdp]
policy.onInvalid:
  production.yaml: [Deployment/pdp-artifact-pdp]
policy.watch:
  nfs.yaml: [Deployment/pdp-access]
policy.rescanInterval:
  nfs.yaml: [Deployment/pdp-access]
tls.existingSecret:
  git.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
tls.clientCASecret:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
tokens.existingSecret:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
tokens.key:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
gateway.enabled:
  gateway.yaml: [ConfigMap/pdp-artifact-pdp-gateway, Deployment/pdp-artifact-pdp, NetworkPolicy/pdp-artifact-pdp,
    Service/pdp-artifact-pdp-gateway]
  s3.yaml: [Deployment/pdp-artifact-pdp, NetworkPolicy/pdp-artifact-pdp, Service/pdp-artifact-pdp-gateway]
gateway.inline:
  gateway.yaml: [ConfigMap/pdp-artifact-pdp-gateway]
gateway.existingConfigMap:
  s3.yaml: [Deployment/pdp-artifact-pdp]
gateway.existingSecret:
  gateway.yaml: [Deployment/pdp-artifact-pdp]
gateway.service.appProtocol:
  gateway.yaml: [Service/pdp-artifact-pdp-gateway]
gateway.service.annotations:
  gateway.yaml: [Service/pdp-artifact-pdp-gateway]
log.format:
  production.yaml: [Deployment/pdp-artifact-pdp]
log.level:
  production.yaml: [Deployment/pdp-artifact-pdp]
log.decisions:
  production.yaml: [Deployment/pdp-artifact-pdp]
shutdown.delaySeconds:
  headless.yaml: [Deployment/pdp-artifact-pdp]
  production.yaml: [Deployment/pdp-artifact-pdp]
shutdown.timeoutSeconds:
  production.yaml: [Deployment/pdp-artifact-pdp]
listenAddress:
  production.yaml: [Deployment/pdp-artifact-pdp]
ports.grpc:
  production.yaml: [Deployment/pdp-artifact-pdp, NetworkPolicy/pdp-artifact-pdp, Service/pdp-artifact-pdp-headless]
ports.admin:
  production.yaml: [Deployment/pdp-artifact-pdp, NetworkPolicy/pdp-artifact-pdp, Service/pdp-artifact-pdp-headless]
ports.gateway:
  gateway.yaml: [Deployment/pdp-artifact-pdp, NetworkPolicy/pdp-artifact-pdp, Service/pdp-artifact-pdp-gateway]
extraArgs:
  production.yaml: [Deployment/pdp-artifact-pdp]
extraEnv:
  production.yaml: [Deployment/pdp-artifact-pdp]
replicaCount:
  trial.yaml: [Deployment/pdp-artifact-pdp]
minReadySeconds:
  production.yaml: [Deployment/pdp-artifact-pdp]
resources:
  production.yaml: [Deployment/pdp-artifact-pdp]
startupProbe:
  production.yaml: [Deployment/pdp-artifact-pdp]
readinessProbe:
  production.yaml: [Deployment/pdp-artifact-pdp]
livenessProbe:
  production.yaml: [Deployment/pdp-artifact-pdp]
service.type:
  production.yaml: [Service/pdp-artifact-pdp]
service.port:
  production.yaml: [Pod/pdp-artifact-pdp-test, Service/pdp-artifact-pdp]
service.appProtocol:
  production.yaml: [Service/pdp-artifact-pdp, Service/pdp-artifact-pdp-headless]
service.annotations:
  production.yaml: [Service/pdp-artifact-pdp]
serviceAccount.create:
  trial.yaml: [ServiceAccount/registry]
serviceAccount.name:
  trial.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
serviceAccount.annotations:
  production.yaml: [ServiceAccount/pdp-artifact-pdp]
podDisruptionBudget.enabled:
  trial.yaml: [PodDisruptionBudget/pdp-artifact-pdp]
podDisruptionBudget.maxUnavailable:
  production.yaml: [PodDisruptionBudget/pdp-artifact-pdp]
networkPolicy.enabled:
  trial.yaml: [NetworkPolicy/pdp-artifact-pdp]
networkPolicy.callersFrom:
  production.yaml: [NetworkPolicy/pdp-artifact-pdp]
networkPolicy.metricsFrom:
  production.yaml: [NetworkPolicy/pdp-artifact-pdp]
networkPolicy.gatewayFrom:
  gateway.yaml: [NetworkPolicy/pdp-artifact-pdp]
autoscaling.enabled:
  production.yaml: [Deployment/pdp-artifact-pdp, HorizontalPodAutoscaler/pdp-artifact-pdp]
autoscaling.minReplicas:
  production.yaml: [HorizontalPodAutoscaler/pdp-artifact-pdp]
autoscaling.maxReplicas:
  production.yaml: [HorizontalPodAutoscaler/pdp-artifact-pdp]
autoscaling.targetCPUUtilizationPercentage:
  production.yaml: [HorizontalPodAutoscaler/pdp-artifact-pdp]
serviceMonitor.enabled:
  production.yaml: [ServiceMonitor/pdp-artifact-pdp]
serviceMonitor.interval:
  production.yaml: [ServiceMonitor/pdp-artifact-pdp]
serviceMonitor.labels:
  production.yaml: [ServiceMonitor/pdp-artifact-pdp]
prometheusRule.enabled:
  production.yaml: [PrometheusRule/pdp-artifact-pdp]
prometheusRule.labels:
  production.yaml: [PrometheusRule/pdp-artifact-pdp]
grafanaDashboard.enabled:
  gateway.yaml: [ConfigMap/pdp-artifact-pdp-dashboard]
grafanaDashboard.labels:
  gateway.yaml: [ConfigMap/pdp-artifact-pdp-dashboard]
grafanaDashboard.annotations:
  gateway.yaml: [ConfigMap/pdp-artifact-pdp-dashboard]
test.tlsSecret:
  production.yaml: [Pod/pdp-artifact-pdp-test]
test.tlsServerName:
  production.yaml: [Pod/pdp-artifact-pdp-test]
podSecurityContext:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
securityContext:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
podAnnotations:
  production.yaml: [Deployment/pdp-artifact-pdp]
podLabels:
  production.yaml: [Deployment/pdp-artifact-pdp]
priorityClassName:
  production.yaml: [Deployment/pdp-artifact-pdp]
nodeSelector:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
tolerations:
  production.yaml: [Deployment/pdp-artifact-pdp, Pod/pdp-artifact-pdp-test]
affinity:
  production.yaml: [Deployment/pdp-artifact-pdp]
topologySpreadConstraints:
  production.yaml: [Deployment/pdp-artifact-pdp]
