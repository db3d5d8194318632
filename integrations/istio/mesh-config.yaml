# Values for Istio's `istiod` chart. With istioctl, the same key goes under `spec`.
# Helm replaces a list whole, so add this entry to any providers that you have.
meshConfig:
  extensionProviders:
    - name: artifact-pdp
      # envoyExtAuthzHttp does not work with the gateway.
      envoyExtAuthzGrpc:
        service: pdp-artifact-pdp-gateway.registry.svc.cluster.local
        port: 9191
        # The default is 600 s.
        timeout: 10s
        failOpen: false
        # The default is 403, which clients do not retry.
        statusOnError: "503"
