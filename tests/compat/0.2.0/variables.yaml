# A server runs with each variable and no other, in a copy of policies/. `flags` are the server's,
# by default `--policy example`. `caller` has a client's flags, and `stranger` those of a client
# that the variable shuts out.
PDP_POLICY: {value: example, flags: ""}
PDP_CONFIG: {value: artipie.yaml, flags: ""}
PDP_LISTEN: {value: "127.0.0.1:0"}
PDP_ADMIN_LISTEN: {value: "127.0.0.1:0"}
PDP_THREADS: {value: "1"}
PDP_ON_INVALID: {value: deny, flags: --policy invalid}
PDP_WATCH: {value: poll}
PDP_RESCAN_INTERVAL: {value: 500ms}
PDP_TLS_CERT:
  value: tls.crt
  flags: --policy example --tls-key tls.key
  caller: --tls-ca tls.crt --tls-server-name localhost
  stranger: ""
PDP_TLS_KEY:
  value: tls.key
  flags: --policy example --tls-cert tls.crt
  caller: --tls-ca tls.crt --tls-server-name localhost
  stranger: ""
PDP_TLS_CLIENT_CA:
  value: tls.crt
  flags: --policy example --tls-cert tls.crt --tls-key tls.key
  caller: --tls-ca tls.crt --tls-server-name localhost --tls-cert tls.crt --tls-key tls.key
  stranger: --tls-ca tls.crt --tls-server-name localhost
PDP_TOKEN_FILE: {value: tokens, caller: --token-file tokens, stranger: ""}
PDP_LOG_FORMAT: {value: json}
PDP_LOG_LEVEL: {value: debug}
PDP_DECISION_LOG: {value: "-"}
PDP_SHUTDOWN_DELAY: {value: 0s}
PDP_SHUTDOWN_TIMEOUT: {value: 1m}
PDP_MAX_CONNECTIONS: {value: "16"}
PDP_MAX_STREAMS: {value: "8"}
PDP_MAX_MESSAGE_BYTES: {value: "65536"}
PDP_HANDSHAKE_TIMEOUT: {value: 30s}
PDP_KEEPALIVE_INTERVAL: {value: 1m30s}
PDP_KEEPALIVE_TIMEOUT: {value: 20s}
PDP_MAX_CONNECTION_AGE: {value: "0"}
PDP_MAX_CONNECTION_AGE_GRACE: {value: 1h}
PDP_MAX_QUEUED_CALLS: {value: "4"}
PDP_TRACE_USERS: {value: "true"}
PDP_GATEWAY: {value: gateway.yaml, flags: "--policy example --gateway-listen 127.0.0.1:0"}
PDP_GATEWAY_LISTEN: {value: "127.0.0.1:0", flags: --policy example --gateway gateway.yaml}
