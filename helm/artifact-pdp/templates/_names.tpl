{{- define "artifact-pdp.name" -}}
{{ .Values.nameOverride | default .Chart.Name | trunc 63 | trimSuffix "-" }}
{{- end }}

{{/* 54 characters leave room for "-headless" in a DNS label. */}}
{{- define "artifact-pdp.fullname" -}}
{{- $name := include "artifact-pdp.name" . }}
{{- $joined := contains $name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name $name) }}
{{- .Values.fullnameOverride | default $joined | replace "." "-" | trunc 54 | trimSuffix "-" }}
{{- end }}

{{- define "artifact-pdp.headlessName" -}}
{{ include "artifact-pdp.fullname" . }}-headless
{{- end }}

{{- define "artifact-pdp.serviceAccountName" -}}
{{ .Values.serviceAccount.name | default (.Values.serviceAccount.create | ternary (include "artifact-pdp.fullname" .) "default") }}
{{- end }}

{{- define "artifact-pdp.image" -}}
{{- with .Values.image }}
{{- .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end }}
{{- end }}

{{/* The component keeps the test pod out of the Services and the disruption budget. */}}
{{- define "artifact-pdp.selectorLabels" -}}
app.kubernetes.io/name: {{ include "artifact-pdp.name" . | quote }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: server
{{- end }}

{{/* Takes root, and optionally name, labels and annotations. */}}
{{- define "artifact-pdp.metadata" -}}
{{- $root := .root }}
{{- $labels := include "artifact-pdp.selectorLabels" $root | fromYaml }}
{{- $_ := set $labels "app.kubernetes.io/version" $root.Chart.AppVersion }}
{{- $_ := set $labels "app.kubernetes.io/managed-by" $root.Release.Service }}
{{- $_ := set $labels "helm.sh/chart" (printf "%s-%s" $root.Chart.Name $root.Chart.Version | replace "+" "_") -}}
metadata:
  name: {{ .name | default (include "artifact-pdp.fullname" $root) | quote }}
  namespace: {{ $root.Release.Namespace | quote }}
  labels:
    {{- mergeOverwrite $labels (.labels | default dict) | toYaml | nindent 4 }}
  {{- with .annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
