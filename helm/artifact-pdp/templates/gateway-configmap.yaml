{{- if include "artifact-pdp.gatewayPort" . }}
{{- if eq (empty .Values.gateway.inline) (empty .Values.gateway.existingConfigMap) }}
{{- fail "gateway: set one of inline and existingConfigMap" }}
{{- end }}
{{- with .Values.gateway.inline }}
apiVersion: v1
kind: ConfigMap
{{ include "artifact-pdp.metadata" (dict "root" $ "name" (include "artifact-pdp.gatewayName" $)) }}
data:
  {{- include "artifact-pdp.textEntry" (dict "key" "gateway.yaml" "text" .) | nindent 2 }}
{{- end }}
{{- end }}
