{{- if (.Values.grafanaDashboard).enabled }}
{{- $name := include "artifact-pdp.fullname" . }}
{{- $dashboard := .Files.Get "dashboards/artifact-pdp.json" | mustFromJson }}
{{- /* Grafana needs a distinct title and uid for each release. A uid has at most 40 characters. */}}
{{- $_ := set $dashboard "title" (printf "%s (%s/%s)" $dashboard.title .Release.Namespace $name) }}
{{- $_ := set $dashboard "uid" ($dashboard.title | sha256sum | trunc 40) }}
{{- $ours := dict "namespace" .Release.Namespace "service" (include "artifact-pdp.headlessName" .) }}
{{- range $variable := $dashboard.templating.list }}
{{- with get $ours $variable.name }}{{ $_ := set $variable "current" (dict "text" . "value" .) }}{{ end }}
{{- end }}
{{- $labels := merge (dict) (.Values.grafanaDashboard.labels | default dict) (dict "grafana_dashboard" "1") }}
apiVersion: v1
kind: ConfigMap
{{ include "artifact-pdp.metadata" (dict "root" . "name" (printf "%s-dashboard" $name) "labels" $labels "annotations" .Values.grafanaDashboard.annotations) }}
data:
  {{- /* Grafana's sidecar puts every key in one folder. */}}
  {{- dict (printf "%s.%s.json" .Release.Namespace $name) (toPrettyJson $dashboard) | toYaml | nindent 2 }}
{{- end }}
