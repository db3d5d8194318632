{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "artifact-pdp.metadata" (dict "root" . "labels" .Values.serviceMonitor.labels) }}
spec:
  selector:
    matchLabels:
      {{- include "artifact-pdp.selectorLabels" . | nindent 6 }}
      artifact-pdp/headless: "true"
  endpoints:
    - port: admin
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
    {{- if include "artifact-pdp.gitSyncPort" . }}
    - port: git-sync
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
    {{- end }}
{{- end }}
