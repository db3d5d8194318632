{{- if .Values.prometheusRule.enabled }}
{{- $ours := printf "namespace=%q, service=%q" .Release.Namespace (include "artifact-pdp.headlessName" .) }}
{{- $base := "" }}
{{- with .Values.prometheusRule.runbookBaseUrl }}{{ $base = print (trimSuffix "/" .) "/" }}{{ end }}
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
          annotations:
            summary: No replica is serving a policy, so registries refuse requests.
            description: Check whether the pods are ready. This also fires if Prometheus does not scrape them.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdpdown" | quote }}
        - alert: ArtifactPdpPolicyStale
          expr: artifact_pdp_policy_stale{ {{- $ours -}} } == 1
          for: 2m
          labels: {severity: critical}
          annotations:
            summary: A replica cannot load the current policy, and is serving an older one.
            description: Edits are not applied, except those that disable a user or role. `artifact-pdp status` gives the cause.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdppolicystale" | quote }}
        - alert: ArtifactPdpReloadStuck
          expr: time() - artifact_pdp_policy_last_check_timestamp_seconds{ {{- $ours -}} } > 600
          labels: {severity: critical}
          annotations:
            summary: A replica has not checked its policy for changes for ten minutes.
            description: A read of the policy is probably hanging, as on a dead NFS mount. No edit is being applied.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdpreloadstuck" | quote }}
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
            summary: git-sync has stopped fetching, so new commits are not applied.
            description: Read the log of the pod's git-sync container. This also fires if its metrics are not scraped.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdpgitsyncstopped" | quote }}
        {{- end }}
        - alert: ArtifactPdpRevisionsDiffer
          expr: count(count by (revision) (artifact_pdp_policy_info{ {{- $ours -}} })) > 1
          for: 10m
          labels: {severity: warning}
          annotations:
            summary: Replicas are serving different policies.
            description: The same request may be allowed by one replica and denied by another.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdprevisionsdiffer" | quote }}
        - alert: ArtifactPdpPolicyErrors
          expr: artifact_pdp_policy_diagnostics{ {{- $ours }}, severity="error"} > 0
          for: 10m
          labels: {severity: warning}
          annotations:
            summary: The policy has errors.
            description: "`artifact-pdp status` lists them, each with its file and line."
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdppolicyerrors" | quote }}
        - alert: ArtifactPdpCredentialsStale
          expr: artifact_pdp_credentials_stale{ {{- $ours -}} } == 1
          for: 2m
          labels: {severity: critical}
          annotations:
            summary: A credential file or an issuer's keys cannot be loaded, so an older version, or none, is in use.
            description: A withdrawn credential may still work, and a new one may not. `artifact-pdp status` names the file or issuer.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdpcredentialsstale" | quote }}
        - alert: ArtifactPdpCredentialsRejected
          expr: increase(artifact_pdp_credential_reloads_total{ {{- $ours }}, result="rejected"}[1h]) > 0
          labels: {severity: warning}
          annotations:
            summary: A new certificate, token file or gateway file was rejected in the last hour.
            description: The old one stayed in use. `artifact-pdp status` shows whether it still is.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdpcredentialsrejected" | quote }}
        - alert: ArtifactPdpLogLinesDropped
          expr: increase(artifact_pdp_dropped_log_lines_total{ {{- $ours -}} }[10m]) > 0
          labels: {severity: warning}
          annotations:
            summary: Log lines are being dropped.
            description: The log's disk is full, or its reader is too slow. Decisions are not affected.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdploglinesdropped" | quote }}
        - alert: ArtifactPdpConnectionsRefused
          expr: increase(artifact_pdp_connection_failures_total{ {{- $ours }}, cause=~"limit|accept"}[10m]) > 0
          labels: {severity: warning}
          annotations:
            summary: A replica is refusing connections.
            description: It has reached --max-connections, or has run out of file descriptors.
            runbook_url: {{ print $base "docs/troubleshooting.md#artifactpdpconnectionsrefused" | quote }}
{{- end }}
