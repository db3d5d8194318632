# Written by freeze.py.
artifact-pdp:
  arguments:
    -h: {takes_value: false}
    --help: {takes_value: false}
    -V: {takes_value: false}
    --version: {takes_value: false}
  required:
  - [COMMAND]
artifact-pdp serve:
  arguments:
    --policy: {takes_value: true, variable: PDP_POLICY}
    --config: {takes_value: true, variable: PDP_CONFIG}
    --listen: {takes_value: true, variable: PDP_LISTEN, default: '127.0.0.1:50051'}
    --admin-listen: {takes_value: true, variable: PDP_ADMIN_LISTEN}
    --threads: {takes_value: true, variable: PDP_THREADS}
    -h: {takes_value: false}
    --help: {takes_value: false}
    --gateway: {takes_value: true, variable: PDP_GATEWAY}
    --gateway-listen: {takes_value: true, variable: PDP_GATEWAY_LISTEN, default: '127.0.0.1:9191'}
    --on-invalid:
      takes_value: true
      variable: PDP_ON_INVALID
      default: keep
      values: [keep, deny]
    --watch:
      takes_value: true
      variable: PDP_WATCH
      default: auto
      values: [auto, poll]
    --rescan-interval: {takes_value: true, variable: PDP_RESCAN_INTERVAL, default: 10s}
    --tls-cert: {takes_value: true, variable: PDP_TLS_CERT}
    --tls-key: {takes_value: true, variable: PDP_TLS_KEY}
    --tls-client-ca: {takes_value: true, variable: PDP_TLS_CLIENT_CA}
    --token-file: {takes_value: true, variable: PDP_TOKEN_FILE}
    --log-format:
      takes_value: true
      variable: PDP_LOG_FORMAT
      default: text
      values: [text, json]
    --log-level:
      takes_value: true
      variable: PDP_LOG_LEVEL
      default: info
      values: [error, warn, info, debug]
    --decision-log: {takes_value: true, variable: PDP_DECISION_LOG}
    --trace-users: {takes_value: false, variable: PDP_TRACE_USERS}
    --shutdown-delay: {takes_value: true, variable: PDP_SHUTDOWN_DELAY, default: 5s}
    --shutdown-timeout: {takes_value: true, variable: PDP_SHUTDOWN_TIMEOUT, default: 20s}
    --max-connections: {takes_value: true, variable: PDP_MAX_CONNECTIONS, default: '1024'}
    --max-streams: {takes_value: true, variable: PDP_MAX_STREAMS, default: '256'}
    --max-queued-calls: {takes_value: true, variable: PDP_MAX_QUEUED_CALLS, default: '256'}
    --max-message-bytes: {takes_value: true, variable: PDP_MAX_MESSAGE_BYTES, default: '4194304'}
    --handshake-timeout: {takes_value: true, variable: PDP_HANDSHAKE_TIMEOUT, default: 5s}
    --keepalive-interval: {takes_value: true, variable: PDP_KEEPALIVE_INTERVAL, default: 30s}
    --keepalive-timeout: {takes_value: true, variable: PDP_KEEPALIVE_TIMEOUT, default: 10s}
    --max-connection-age: {takes_value: true, variable: PDP_MAX_CONNECTION_AGE, default: 5m}
    --max-connection-age-grace: {takes_value: true, variable: PDP_MAX_CONNECTION_AGE_GRACE, default: 30s}
  required:
  - [--policy, --config]
artifact-pdp init:
  arguments:
    positional 1: {}
    -h: {takes_value: false}
    --help: {takes_value: false}
  required:
  - [positional 1]
artifact-pdp check:
  arguments:
    --user: {takes_value: true}
    --auth-type: {takes_value: true}
    --role: {takes_value: true}
    --type:
      takes_value: true
      values: [adapter_basic_permissions, api_repository_permissions, api_role_permissions, api_storage_alias_permissions,
        api_user_permissions, docker_registry_permissions, docker_repository_permissions, api_admin_permissions,
        api_cooldown_permissions, api_search_permissions]
    --repository: {takes_value: true}
    --image: {takes_value: true}
    --action: {takes_value: true}
    --gateway: {takes_value: true}
    --request: {takes_value: true}
    --policy: {takes_value: true}
    --config: {takes_value: true}
    --server: {takes_value: true}
    --format:
      takes_value: true
      default: text
      values: [text, json]
    -h: {takes_value: false}
    --help: {takes_value: false}
    --tls-ca: {takes_value: true}
    --tls-cert: {takes_value: true}
    --tls-key: {takes_value: true}
    --tls-server-name: {takes_value: true}
    --token-file: {takes_value: true}
    --timeout: {takes_value: true, default: 10s}
  required:
  - [--policy, --config, --server]
artifact-pdp permissions:
  arguments:
    --user: {takes_value: true}
    --auth-type: {takes_value: true}
    --role: {takes_value: true}
    --type:
      takes_value: true
      values: [adapter_basic_permissions, api_repository_permissions, api_role_permissions, api_storage_alias_permissions,
        api_user_permissions, docker_registry_permissions, docker_repository_permissions, api_admin_permissions,
        api_cooldown_permissions, api_search_permissions]
    --repository: {takes_value: true}
    --image: {takes_value: true}
    --policy: {takes_value: true}
    --config: {takes_value: true}
    --server: {takes_value: true}
    --format:
      takes_value: true
      default: text
      values: [text, json]
    -h: {takes_value: false}
    --help: {takes_value: false}
    --tls-ca: {takes_value: true}
    --tls-cert: {takes_value: true}
    --tls-key: {takes_value: true}
    --tls-server-name: {takes_value: true}
    --token-file: {takes_value: true}
    --timeout: {takes_value: true, default: 10s}
  required:
  - [--policy, --config, --server]
artifact-pdp who-can:
  arguments:
    --type:
      takes_value: true
      values: [adapter_basic_permissions, api_repository_permissions, api_role_permissions, api_storage_alias_permissions,
        api_user_permissions, docker_registry_permissions, docker_repository_permissions, api_admin_permissions,
        api_cooldown_permissions, api_search_permissions]
    --repository: {takes_value: true}
    --image: {takes_value: true}
    --action: {takes_value: true}
    --policy: {takes_value: true}
    --config: {takes_value: true}
    --server: {takes_value: true}
    --format:
      takes_value: true
      default: text
      values: [text, json]
    -h: {takes_value: false}
    --help: {takes_value: false}
    --tls-ca: {takes_value: true}
    --tls-cert: {takes_value: true}
    --tls-key: {takes_value: true}
    --tls-server-name: {takes_value: true}
    --token-file: {takes_value: true}
    --timeout: {takes_value: true, default: 10s}
  required:
  - [--action]
  - [--policy, --config, --server]
artifact-pdp status:
  arguments:
    --server: {takes_value: true, default: '127.0.0.1:50051'}
    --format:
      takes_value: true
      default: text
      values: [text, json]
    -h: {takes_value: false}
    --help: {takes_value: false}
    --tls-ca: {takes_value: true}
    --tls-cert: {takes_value: true}
    --tls-key: {takes_value: true}
    --tls-server-name: {takes_value: true}
    --token-file: {takes_value: true}
    --timeout: {takes_value: true, default: 10s}
  required: []
artifact-pdp health:
  arguments:
    --server: {takes_value: true, default: '127.0.0.1:50051'}
    --format:
      takes_value: true
      default: text
      values: [text, json]
    -h: {takes_value: false}
    --help: {takes_value: false}
    --tls-ca: {takes_value: true}
    --tls-cert: {takes_value: true}
    --tls-key: {takes_value: true}
    --tls-server-name: {takes_value: true}
    --token-file: {takes_value: true}
    --timeout: {takes_value: true, default: 10s}
  required: []
artifact-pdp validate:
  arguments:
    positional 1: {}
    --policy: {takes_value: true}
    --config: {takes_value: true}
    --gateway: {takes_value: true}
    --strict: {takes_value: false}
    --format:
      takes_value: true
      default: text
      values: [text, json]
    -h: {takes_value: false}
    --help: {takes_value: false}
  required:
  - [positional 1, --policy, --config, --gateway]
artifact-pdp test:
  arguments:
    positional 1: {repeats: true}
    --policy: {takes_value: true}
    --config: {takes_value: true}
    --server: {takes_value: true}
    --format:
      takes_value: true
      default: text
      values: [text, json]
    -h: {takes_value: false}
    --help: {takes_value: false}
    --tls-ca: {takes_value: true}
    --tls-cert: {takes_value: true}
    --tls-key: {takes_value: true}
    --tls-server-name: {takes_value: true}
    --token-file: {takes_value: true}
    --timeout: {takes_value: true, default: 10s}
  required:
  - [--policy, --config, --server]
  - [positional 1]
artifact-pdp diff:
  arguments:
    positional 1: {}
    positional 2: {}
    --format:
      takes_value: true
      default: text
      values: [text, json, markdown]
    -h: {takes_value: false}
    --help: {takes_value: false}
  required:
  - [positional 1]
  - [positional 2]
artifact-pdp bundle:
  arguments:
    positional 1: {}
    --policy: {takes_value: true}
    --config: {takes_value: true}
    -h: {takes_value: false}
    --help: {takes_value: false}
  required:
  - [positional 1, --policy, --config]
artifact-pdp schema:
  arguments:
    positional 1:
      values: [user, role, bundle, gateway]
    -h: {takes_value: false}
    --help: {takes_value: false}
  required:
  - [positional 1]
artifact-pdp completions:
  arguments:
    positional 1:
      values: [bash, elvish, fish, powershell, zsh]
    -h: {takes_value: false}
    --help: {takes_value: false}
  required:
  - [positional 1]
