{{- if .Values.prometheusRule.enabled }}
{{- $ours := printf "namespace=%q, service=%q" .Release.Namespace (include "artifact-pdp.headlessName" .) }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "artifact-pdp.metadata" (dict "root" . "labels" .Values.prometheusRule.labels) }}
spec:
  groups:
    - name: artifact-pdp
      rules:
        - alert: ArtifactPdpDown
          expr: absent(artifact_pdp_policy_info{ {{- $ours -}} })
          for: 2m
          labels: {severity: critical}
          annotations: {summary: No replica is serving a policy.}
        - alert: ArtifactPdpPolicyStale
          expr: artifact_pdp_policy_stale{ {{- $ours -}} } == 1
          for: 2m
          labels: {severity: critical}
          annotations: {summary: "The policy's source is invalid or unreadable, so only new bans are being applied."}
        - alert: ArtifactPdpReloadStuck
          expr: time() - artifact_pdp_policy_last_check_timestamp_seconds{ {{- $ours -}} } > 600
          labels: {severity: critical}
          annotations: {summary: "The policy's source has not been looked at for ten minutes."}
        {{- $git := .Values.policy.gitSync }}
        {{- if and (include "artifact-pdp.gitSyncPort" .) (not (include "artifact-pdp.isCommit" $git.ref)) }}
        {{- /* The window holds several syncs and scrapes. A new pod has as long to show its first. */}}
        {{- $slower := max (include "artifact-pdp.milliseconds" $git.period) (include "artifact-pdp.milliseconds" .Values.serviceMonitor.interval) }}
        {{- $window := div $slower 1000 | mul 3 | max 300 }}
        - alert: ArtifactPdpGitSyncStopped
          expr: >-
            max by (namespace, service, pod) (artifact_pdp_policy_info{ {{- $ours -}} })
            unless on (pod)
            increase(git_sync_count_total{ {{- $ours }}, status=~"success|noop"}[{{ $window }}s]) > 0
          for: {{ $window }}s
          labels: {severity: critical}
          annotations:
            summary: git-sync is not completing syncs, so new commits and the bans in them are not applied.
            description: Read the log of the pod's git-sync container. This also fires if its metrics are not scraped.
        {{- end }}
        - alert: ArtifactPdpRevisionsDiffer
          expr: count(count by (revision) (artifact_pdp_policy_info{ {{- $ours -}} })) > 1
          for: 10m
          labels: {severity: warning}
          annotations: {summary: Replicas are serving different policies.}
        - alert: ArtifactPdpPolicyErrors
          expr: artifact_pdp_policy_diagnostics{ {{- $ours }}, severity="error"} > 0
          for: 10m
          labels: {severity: warning}
          annotations: {summary: Some users or roles have errors.}
        - alert: ArtifactPdpCredentialsStale
          expr: artifact_pdp_credentials_stale{ {{- $ours -}} } == 1
          for: 2m
          labels: {severity: critical}
          annotations:
            summary: A credential file or an issuer's keys cannot be loaded, so an older version, or none, is in use.
            description: A withdrawn credential may still work, and a new one may not. `artifact-pdp status` names the file or issuer.
        - alert: ArtifactPdpCredentialsRejected
          expr: increase(artifact_pdp_credential_reloads_total{ {{- $ours }}, result="rejected"}[1h]) > 0
          labels: {severity: warning}
          annotations: {summary: "A new certificate, token file or gateway file was rejected, and the old one kept."}
        - alert: ArtifactPdpLogLinesDropped
          expr: increase(artifact_pdp_dropped_log_lines_total{ {{- $ours -}} }[10m]) > 0
          labels: {severity: warning}
          annotations: {summary: Log lines are being lost.}
        - alert: ArtifactPdpConnectionsRefused
          expr: increase(artifact_pdp_connection_failures_total{ {{- $ours }}, cause=~"limit|accept"}[10m]) > 0
          labels: {severity: warning}
          annotations: {summary: A replica is out of connections or file descriptors.}
{{- end }}
