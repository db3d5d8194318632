# Verdaccio, the npm registry. It admits everyone, so only the proxy may reach it.
#   verdaccio --config verdaccio.yaml
listen: 127.0.0.1:4873
# The proxy strips this, and Verdaccio puts it back in links to tarballs.
url_prefix: /npm/
storage: data/verdaccio
max_body_size: 500mb
packages:
  "**": {access: $all, publish: $all, unpublish: $all}
# Users sign in at the gateway, so nobody signs up here.
auth:
  htpasswd: {file: data/verdaccio.htpasswd, max_users: -1}
web: {enable: false}
# These two would send package names to the public registry. Without the second, `npm audit` fails.
uplinks: {}
middlewares:
  audit: {enabled: false}
log: {type: stdout, format: pretty, level: warn}
