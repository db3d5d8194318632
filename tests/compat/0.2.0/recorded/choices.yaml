# Written by freeze.py.
image.pullPolicy: [Always, IfNotPresent, Never]
policy.onInvalid: [keep, deny]
policy.watch: [auto, poll]
log.format: [text, json]
log.level: [error, warn, info, debug]
service.type: [ClusterIP, NodePort, LoadBalancer]
