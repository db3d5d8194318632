# Test cases for the chart's alerts. Each series has one sample a minute, in promtool's notation.
# The series under `healthy` must fire no alert. Each entry under `alerts` has:
#   series: what fires the alert
#   firing: a time at which it must be firing
#   quiet:  times before and after that at which it must not be
#   labels: the labels of each instance that fires. The test adds the release's namespace and
#           service, unless they are null here.

healthy:
  artifact_pdp_policy_info{revision="a"}: 1x90
  artifact_pdp_policy_info{revision="a", pod="b"}: 1x90
  git_sync_count_total{status="noop"}: 0+6x90
  git_sync_count_total{status="success", pod="b"}: 0+1x90
  git_sync_count_total{status="error", pod="b"}: 0+5x90
  artifact_pdp_policy_stale{}: 0x90
  artifact_pdp_policy_last_check_timestamp_seconds{}: 0+60x90
  artifact_pdp_policy_diagnostics{severity="error"}: 0x90
  artifact_pdp_policy_diagnostics{severity="warning"}: 3x90
  artifact_pdp_credentials_stale{kind="tls"}: 0x90
  artifact_pdp_credential_reloads_total{kind="tls", result="applied"}: 0+1x90
  artifact_pdp_credential_reloads_total{kind="tls", result="rejected"}: 1x90
  artifact_pdp_dropped_log_lines_total{log="decision"}: 7x90
  artifact_pdp_connection_failures_total{cause="handshake"}: 0+1x90
  artifact_pdp_connection_failures_total{cause="limit"}: 2x90

alerts:
  ArtifactPdpDown:
    series:
      artifact_pdp_policy_info{revision="a"}: 1x4 stale _x9 1x9
    labels: [{severity: critical}]
    quiet: [6m, 15m]
    firing: 7m
  ArtifactPdpPolicyStale:
    series:
      artifact_pdp_policy_stale{}: 0x4 1x9 0x9
    labels: [{severity: critical}]
    quiet: [6m, 15m]
    firing: 7m
  ArtifactPdpReloadStuck:
    series:
      artifact_pdp_policy_last_check_timestamp_seconds{}: 0x14 900+60x9
    labels: [{severity: critical}]
    quiet: [10m, 15m]
    firing: 11m
  ArtifactPdpGitSyncStopped:
    # The fetches of a fail, one of b hangs, c syncs, and the sidecar of d is not scraped at first.
    series:
      artifact_pdp_policy_info{revision="a", pod="a"}: 1x30
      git_sync_count_total{status="noop", pod="a"}: 0+6x4 24x10 30+6x14
      git_sync_count_total{status="error", pod="a"}: 0x4 6+6x10 66x14
      artifact_pdp_policy_info{revision="a", pod="b"}: 1x30
      git_sync_count_total{status="noop", pod="b"}: 0+6x4 24x10 30+6x14
      artifact_pdp_policy_info{revision="a", pod="c"}: 1x30
      git_sync_count_total{status="noop", pod="c"}: 0+6x30
      artifact_pdp_policy_info{revision="a", pod="d"}: _x9 1x21
      git_sync_count_total{status="noop", pod="d"}: _x15 0+6x15
    labels: [{severity: critical, pod: a}, {severity: critical, pod: b}, {severity: critical, pod: d}]
    quiet: [13m, 16m]
    firing: 14m
  ArtifactPdpRevisionsDiffer:
    series:
      artifact_pdp_policy_info{revision="a"}: 1x30
      artifact_pdp_policy_info{revision="b", pod="b"}: 1x14 stale
    labels: [{severity: warning, namespace: null, service: null}]
    quiet: [9m, 15m]
    firing: 10m
  ArtifactPdpPolicyErrors:
    series:
      artifact_pdp_policy_diagnostics{severity="error"}: 1x14 0x9
    labels: [{severity: warning}]
    quiet: [9m, 15m]
    firing: 10m
  ArtifactPdpCredentialsStale:
    series:
      artifact_pdp_credentials_stale{kind="tls"}: 0x30
      artifact_pdp_credentials_stale{kind="tokens"}: 0x30
      artifact_pdp_credentials_stale{kind="keys"}: 0x5 1 1 0x20
      artifact_pdp_credentials_stale{kind="gateway"}: 0x4 1x9 0x9
      artifact_pdp_credentials_stale{kind="passwords"}: 0x4 1x9 0x9
      artifact_pdp_credentials_stale{kind="issuer"}: 0x4 1x9 0x9
    labels:
      - {severity: critical, kind: gateway}
      - {severity: critical, kind: passwords}
      - {severity: critical, kind: issuer}
    quiet: [6m, 15m]
    firing: 7m
  ArtifactPdpCredentialsRejected:
    series:
      artifact_pdp_credential_reloads_total{kind="tls", result="rejected"}: 0x4 1x90
    labels: [{severity: warning, kind: tls, result: rejected}]
    quiet: [4m, 66m]
    firing: 5m
  ArtifactPdpLogLinesDropped:
    series:
      artifact_pdp_dropped_log_lines_total{log="decision"}: 0x4 1x30
    labels: [{severity: warning, log: decision}]
    quiet: [4m, 16m]
    firing: 5m
  ArtifactPdpConnectionsRefused:
    series:
      artifact_pdp_connection_failures_total{cause="limit"}: 0x4 1x30
      artifact_pdp_connection_failures_total{cause="accept"}: 0x4 1x30
    labels: [{severity: warning, cause: limit}, {severity: warning, cause: accept}]
    quiet: [4m, 16m]
    firing: 5m
