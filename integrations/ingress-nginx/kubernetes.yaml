# ingress-nginx in front of a Docker registry, asking artifact-pdp about each request.
# It expects these in the namespace `registry`. docs/proxies.md has the steps.
#   - the chart's release `pdp`, with the gateway on
#   - the registry's Service `distribution` on port 5000, whose pods have the label below
#   - the Secret `registry-tls`, with a certificate for registry.example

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
            matchLabels: {kubernetes.io/metadata.name: ingress-nginx}
          podSelector:
            matchLabels: {app.kubernetes.io/name: ingress-nginx}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: registry
  namespace: registry
  annotations:
    # Plain /auth would read headers that a client can set. `$host` is the host that nginx routes by.
    # Add no auth-cache-key: each answer is for one request.
    nginx.ingress.kubernetes.io/auth-url: http://pdp-artifact-pdp-gateway.registry.svc.cluster.local:9191/auth/ingress-nginx?host=$host
    # The gateway's answer has no such header, so this keeps passwords from the registry.
    nginx.ingress.kubernetes.io/auth-response-headers: Authorization
    # Artifacts of any size are streamed, not spooled to disk.
    nginx.ingress.kubernetes.io/proxy-body-size: "0"
    nginx.ingress.kubernetes.io/proxy-request-buffering: "off"
spec:
  ingressClassName: nginx
  tls:
    - {hosts: [registry.example], secretName: registry-tls}
  rules:
    - host: registry.example
      http:
        paths:
          - path: /v2/
            pathType: Prefix
            backend:
              service: {name: distribution, port: {number: 5000}}
---
# Docker's clients sign in here. It is the gateway's own, so nothing is asked first.
# Add no other path to this Ingress.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: token
  namespace: registry
  annotations:
    nginx.ingress.kubernetes.io/enable-global-auth: "false"
spec:
  ingressClassName: nginx
  tls:
    - {hosts: [registry.example], secretName: registry-tls}
  rules:
    - host: registry.example
      http:
        paths:
          - path: /token
            pathType: Exact
            backend:
              service: {name: pdp-artifact-pdp-gateway, port: {number: 9191}}
