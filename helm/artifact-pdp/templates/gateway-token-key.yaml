{{- if include "artifact-pdp.gatewayPort" . }}
{{- $name := include "artifact-pdp.generatedTokenKeyName" . }}
{{- if eq $name (toString .Values.gateway.tokenKeySecret) }}
{{- fail (printf "gateway.tokenKeySecret: %s is the chart's own Secret, which an upgrade would now delete; use another name" $name) }}
{{- else if not .Values.gateway.tokenKeySecret }}
{{- /* The cluster's keys are repeated, so an upgrade ends no token and undoes no rotation. */}}
{{- $installed := dig "data" "keys" "" (lookup "v1" "Secret" .Release.Namespace $name) }}
apiVersion: v1
kind: Secret
{{ include "artifact-pdp.metadata" (dict "root" . "name" $name) }}
type: Opaque
data:
  keys: {{ $installed | default (printf "%s\n" (randAlphaNum 48) | b64enc) | quote }}
{{- end }}
{{- end }}
