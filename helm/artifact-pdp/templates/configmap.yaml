{{- if eq (include "artifact-pdp.policySource" .) "inline" }}
{{- $bundle := .Values.policy.inline | default "users: {}\n" }}
{{- if kindIs "map" $bundle }}
{{- include "artifact-pdp.refuseRetypedNames" $bundle }}
{{- $bundle = printf "%s\n" (toYaml $bundle) }}
{{- end }}
{{- $key := .Values.policy.path | default "policy.yaml" }}
{{- if gt (len $bundle) 1048576 }}
{{- fail "policy.inline is over the 1 MiB that a ConfigMap holds; use policy.existingVolume or policy.gitSync" }}
{{- end }}
apiVersion: v1
kind: ConfigMap
{{ include "artifact-pdp.metadata" (dict "root" .) }}
data:
  {{- include "artifact-pdp.textEntry" (dict "key" $key "text" $bundle) | nindent 2 }}
{{- end }}
