# distribution, the Docker registry. It admits everyone, so only the proxy and the gateway may
# reach it.
#   docker-registry serve distribution.yaml
version: 0.1
http:
  addr: 127.0.0.1:5000
  # An upload's next address then leads through the proxy, whatever its name and scheme.
  relativeurls: true
storage:
  filesystem: {rootdirectory: data/distribution}
  delete: {enabled: true}
log:
  level: warn
