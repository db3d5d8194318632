# Envoy Gateway in front of a Docker registry, asking artifact-pdp about each request.
# It expects these in the namespace `registry`. docs/proxies.md has the steps.
#   - the chart's release `pdp`, with the gateway on
#   - the registry's Service `distribution` on port 5000, whose pods have the label below
#   - the Secret `registry-tls`, with a certificate for registry.example
# It also expects a GatewayClass named `eg`.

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
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: envoy-gateway-system}
          podSelector:
            matchLabels:
              gateway.envoyproxy.io/owning-gateway-namespace: registry
              gateway.envoyproxy.io/owning-gateway-name: registry
---
# It is on the Gateway, so a route that you add later is protected too. A SecurityPolicy on a route
# replaces it for that route.
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata: {name: ask-gateway, namespace: registry}
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: Gateway, name: registry}
  # Do not add headersToExtAuth: the gateway must see all of the client's headers.
  extAuth:
    # `http` does not work with the gateway.
    grpc:
      backendRefs: [{name: pdp-artifact-pdp-gateway, port: 9191}]
    timeout: 10s
    failOpen: false
    # The default is 403, which clients do not retry.
    statusOnError: 503
---
# This replaces the policy above for /token alone.
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata: {name: token, namespace: registry}
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: HTTPRoute, name: token}
  authorization: {defaultAction: Allow}
---
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: ClientTrafficPolicy
metadata: {name: registry, namespace: registry}
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: Gateway, name: registry}
  # npm's scopes hold a %2f, which the default answers with a redirect.
  path: {escapedSlashesAction: KeepUnchanged}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: {name: registry, namespace: registry}
spec:
  gatewayClassName: eg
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
