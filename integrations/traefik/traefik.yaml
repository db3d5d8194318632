# Traefik in front of four registries, asking artifact-pdp about each request. Start it in the
# folder that has this file and routes.yaml.
#   traefik --configFile traefik.yaml
# Passwords cross this listener, so give it TLS before you move it off loopback.
global:
  checkNewVersion: false
  sendAnonymousUsage: false

entryPoints:
  registries:
    address: 127.0.0.1:8080
    transport:
      respondingTimeouts:
        # The default ends an upload after 60 s.
        readTimeout: 0
    http:
      # Some servers read Script_Name as Script-Name.
      aliasHeadersStrategy: delete
      encodedCharacters:
        # npm's scopes hold a %2f, and apt's file names a %25. The gateway refuses the unsafe ones.
        allowEncodedSlash: true
        allowEncodedPercent: true

providers:
  file:
    filename: routes.yaml
    watch: false
