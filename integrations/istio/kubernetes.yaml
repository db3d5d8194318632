# Istio in front of a Docker registry, asking artifact-pdp about each request.
# It expects these in the namespace `registry`. docs/proxies.md has the steps.
#   - the chart's release `pdp`, with the gateway on
#   - the registry's Service `distribution` on port 5000, whose pods have the label below
#   - the Secret `registry-tls`, with a certificate for registry.example
# Add the provider in mesh-config.yaml to the mesh first.

# The registry admits everyone, so only the proxy and the gateway may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: distribution, namespace: registry}
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: distribution}
  policyTypes: [Ingress]
  ingress:
    - ports: [{protocol: TCP, port: 5000}]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: artifact-pdp
              app.kubernetes.io/instance: pdp
              app.kubernetes.io/component: server
        - podSelector:
            matchLabels: {gateway.networking.k8s.io/gateway-name: registry}
---
# It names the one exception, so a route that you add later is protected too. Do not narrow it by
# host, path or method: the gateway is not asked about a request that no rule matches.
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata: {name: ask-gateway, namespace: registry}
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: Gateway, name: registry}
  action: CUSTOM
  provider: {name: artifact-pdp}
  rules:
    - to:
        - operation: {notPaths: [/token]}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: {name: registry, namespace: registry}
spec:
  gatewayClassName: istio
  listeners:
    - name: https
      protocol: HTTPS
      port: 443
      hostname: registry.example
      tls:
        certificateRefs: [{name: registry-tls}]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: {name: registry, namespace: registry}
spec:
  parentRefs: [{name: registry}]
  rules:
    - matches:
        - path: {type: PathPrefix, value: /v2/}
      filters:
        # The registry has no sign-in of its own, and needs no passwords.
        - type: RequestHeaderModifier
          requestHeaderModifier: {remove: [authorization]}
      backendRefs: [{name: distribution, port: 5000}]
      # A time limit would cut off a large download.
      timeouts: {request: 0s}
---
# Docker's clients sign in here. It is the gateway's own, so nothing is asked first.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: {name: token, namespace: registry}
spec:
  parentRefs: [{name: registry}]
  rules:
    - matches:
        - path: {type: Exact, value: /token}
      backendRefs: [{name: pdp-artifact-pdp-gateway, port: 9191}]
