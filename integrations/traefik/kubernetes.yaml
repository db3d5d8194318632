# Traefik in front of a Docker registry, asking artifact-pdp about each request.
# It expects these in the namespace `registry`. docs/proxies.md has the steps.
#   - the chart's release `pdp`, with the gateway on
#   - the registry's Service `distribution` on port 5000, whose pods have the label below
#   - the Secret `registry-tls`, with a certificate for registry.example
# Traefik ends an upload after 60 s, unless it is started with
#   --entryPoints.websecure.transport.respondingTimeouts.readTimeout=0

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
            matchLabels: {kubernetes.io/metadata.name: traefik}
          podSelector:
            matchLabels: {app.kubernetes.io/name: traefik}
---
# Do not add authRequestHeaders: the gateway must see all of the client's headers.
apiVersion: traefik.io/v1alpha1
kind: Middleware
metadata: {name: ask-gateway, namespace: registry}
spec:
  forwardAuth:
    address: http://pdp-artifact-pdp-gateway.registry.svc.cluster.local:9191/auth
    # With `true`, a client behind a trusted load balancer chooses what the gateway is asked.
    trustForwardHeader: false
    maxResponseBodySize: 65536
---
# The registry has no sign-in of its own, and needs no passwords.
apiVersion: traefik.io/v1alpha1
kind: Middleware
metadata: {name: drop-password, namespace: registry}
spec:
  headers:
    customRequestHeaders: {Authorization: ""}
---
apiVersion: traefik.io/v1alpha1
kind: IngressRoute
metadata: {name: registry, namespace: registry}
spec:
  entryPoints: [websecure]
  tls: {secretName: registry-tls}
  routes:
    # Every route to a registry must have `ask-gateway` first.
    - kind: Rule
      match: Host(`registry.example`) && PathPrefix(`/v2/`)
      middlewares: [{name: ask-gateway}, {name: drop-password}]
      services: [{name: distribution, port: 5000}]
    # Docker's clients sign in here. It is the gateway's own, so nothing is asked first.
    - kind: Rule
      match: Host(`registry.example`) && Path(`/token`)
      services: [{name: pdp-artifact-pdp-gateway, port: 9191}]
