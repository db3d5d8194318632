# The routes for traefik.yaml. Every router but `token` must have `ask-gateway` first, so that the
# gateway sees the target before a prefix is stripped.
http:
  middlewares:
    # This sets X-Forwarded-Method, -Uri and -Host, and passes a refusal on whole.
    # Do not add authRequestHeaders: the gateway must see all of the client's headers.
    ask-gateway:
      forwardAuth:
        address: http://127.0.0.1:9191/auth
        # With `true`, a client behind a trusted load balancer chooses what the gateway is asked.
        trustForwardHeader: false
        maxResponseBodySize: 65536
    # The registries have no sign-in of their own, and need no passwords.
    drop-password:
      headers:
        customRequestHeaders: {Authorization: ""}
    # Verdaccio serves from its root.
    strip-npm:
      stripPrefix: {prefixes: [/npm]}

  routers:
    distribution: &distribution
      rule: PathPrefix(`/v2/`)
      middlewares: [ask-gateway, drop-password]
      service: distribution
    # Docker tries TLS first. Traefik accepts it on any port, and Docker would stop at its 404.
    distribution-tls:
      <<: *distribution
      tls: {}
    verdaccio:
      rule: PathPrefix(`/npm/`)
      middlewares: [ask-gateway, drop-password, strip-npm]
      service: verdaccio
    pypiserver:
      rule: PathPrefix(`/pypi/`)
      middlewares: [ask-gateway, drop-password]
      service: pypiserver
    webdav:
      rule: PathPrefix(`/maven/`)
      middlewares: [ask-gateway, drop-password]
      service: webdav
    # Docker's clients sign in here. It is the gateway's own, so nothing is asked first.
    token:
      rule: Path(`/token`)
      service: gateway
    # The gateway refuses a path that has no mount, and logs it.
    other:
      rule: PathPrefix(`/`)
      priority: 1
      middlewares: [ask-gateway]
      service: noop@internal

  services:
    gateway:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:9191"}]
        serversTransport: gateway
    distribution:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:5000"}]
    verdaccio:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:4873"}]
    pypiserver:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:8081"}]
    webdav:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:8082"}]

  serversTransports:
    gateway:
      forwardingTimeouts:
        responseHeaderTimeout: 15s
        # The gateway closes an idle connection after 75 s.
        idleConnTimeout: 60s
