{{/*
The gateway's port, or nothing when it is off. After `helm upgrade --reuse-values`, the defaults
are those of the earlier chart, which may have none for the gateway.
*/}}
{{- define "artifact-pdp.gatewayPort" -}}
{{- if (.Values.gateway).enabled }}{{ .Values.ports.gateway | default 9191 | int }}{{ end }}
{{- end }}

{{- define "artifact-pdp.gatewayName" -}}
{{ include "artifact-pdp.fullname" . }}-gateway
{{- end }}

{{/*
One folder, so that the file's relative paths find the Secret's keys. The later source wins a
clash, so the Secret cannot replace the file.
*/}}
{{- define "artifact-pdp.gatewayVolume" -}}
projected:
  sources:
    {{- with .Values.gateway.existingSecret }}
    - secret:
        name: {{ quote . }}
    {{- end }}
    - configMap:
        name: {{ .Values.gateway.existingConfigMap | default (include "artifact-pdp.gatewayName" .) | quote }}
{{- end }}

{{- define "artifact-pdp.generatedTokenKeyName" -}}
{{ include "artifact-pdp.fullname" . }}-token-key
{{- end }}

{{/* The Secret with the keys of Docker's tokens, or nothing when the gateway is off. */}}
{{- define "artifact-pdp.tokenKeySecret" -}}
{{- if include "artifact-pdp.gatewayPort" . }}
{{- .Values.gateway.tokenKeySecret | default (include "artifact-pdp.generatedTokenKeyName" .) }}
{{- end }}
{{- end }}
