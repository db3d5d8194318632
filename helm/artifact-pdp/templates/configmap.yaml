{{- if eq (include "artifact-pdp.policySource" .) "inline" }}
{{- $bundle := .Values.policy.inline | default "users: {}\n" }}
{{- if kindIs "map" $bundle }}
{{- include "artifact-pdp.refuseRetypedNames" $bundle }}
{{- $bundle = printf "%s\n" (toYaml $bundle) }}
{{- end }}
{{- $key := .Values.policy.path | default "policy.yaml" }}
{{- if not (regexMatch "^[-._a-zA-Z0-9]+$" $key) }}
{{- fail "policy.path must be a ConfigMap key when the policy is inline" }}
{{- end }}
{{- if gt (len $bundle) 1048576 }}
{{- fail "policy.inline is over the 1 MiB that a ConfigMap holds; use policy.existingVolume or policy.gitSync" }}
{{- end }}
apiVersion: v1
kind: ConfigMap
{{ include "artifact-pdp.metadata" (dict "root" .) }}
data:
  {{- /* Unless they are escaped, Helm deletes this phrase and toYaml mangles these characters. */}}
  {{- if regexMatch "<no value>|[^\\pL\\pM\\pN\\pP\\pS \\n]" $bundle }}
  {{ quote $key }}: {{ quote $bundle | replace "<" "\\x3c" }}
  {{- else }}
  {{- dict $key $bundle | toYaml | nindent 2 }}
  {{- end }}
{{- end }}
