# Written by freeze.py.
PDP_POLICY: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_CONFIG: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_LISTEN: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_ADMIN_LISTEN: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_THREADS: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_GATEWAY: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_GATEWAY_LISTEN: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_ON_INVALID: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_WATCH: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_RESCAN_INTERVAL: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_TLS_CERT: {caller: 0, stranger: 2, exit: 0, exit_on_bad_value: 2}
PDP_TLS_KEY: {caller: 0, stranger: 2, exit: 0, exit_on_bad_value: 2}
PDP_TLS_CLIENT_CA: {caller: 0, stranger: 2, exit: 0, exit_on_bad_value: 2}
PDP_TOKEN_FILE: {caller: 0, stranger: 2, exit: 0, exit_on_bad_value: 2}
PDP_LOG_FORMAT:
  caller: 0
  exit: 0
  exit_on_bad_value: 2
  log_keys: ['.address:str', '.level:str', '.message:str', '.threads:int', '.timestamp:str', '.tls:bool']
PDP_LOG_LEVEL: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_DECISION_LOG:
  caller: 0
  exit: 0
  exit_on_bad_value: 2
  stdout_keys: ['.action:str', '.caller.address:str', '.reason:str', '.resource.image:str', '.resource.repository:str',
    '.resource.type:str', '.result:str', '.revision:str', '.subject.auth_type:str', '.subject.user:str',
    '.time:str']
PDP_TRACE_USERS: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_SHUTDOWN_DELAY: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_SHUTDOWN_TIMEOUT: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_MAX_CONNECTIONS: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_MAX_STREAMS: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_MAX_QUEUED_CALLS: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_MAX_MESSAGE_BYTES: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_HANDSHAKE_TIMEOUT: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_KEEPALIVE_INTERVAL: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_KEEPALIVE_TIMEOUT: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_MAX_CONNECTION_AGE: {caller: 0, exit: 0, exit_on_bad_value: 2}
PDP_MAX_CONNECTION_AGE_GRACE: {caller: 0, exit: 0, exit_on_bad_value: 2}
