{{/* The bucket and prefix. */}}
{{- define "artifact-pdp.s3Address" -}}
{{- if .Values.policy.path }}
{{- fail "policy.path does not apply to a bucket; use policy.s3.prefix" }}
{{- end }}
{{- with .Values.policy.s3 }}
{{- printf "s3://%s/%s" .bucket (.prefix | default "") | include "artifact-pdp.unexpanded" }}
{{- end }}
{{- end }}

{{/* Takes policy.s3. Keys are only referred to, so neither Helm nor its history holds them. */}}
{{- define "artifact-pdp.s3Env" -}}
{{- if contains "@" (.endpoint | default "") }}
{{- fail "policy.s3.endpoint must hold no credentials; use policy.s3.existingSecret" }}
{{- end }}
{{- range $name, $value := dict "AWS_REGION" .region "AWS_ENDPOINT_URL" .endpoint }}
{{- with $value }}
- {name: {{ $name }}, value: {{ include "artifact-pdp.unexpanded" . | include "artifact-pdp.quoted" }}}
{{- end }}
{{- end }}
{{- with $secret := .existingSecret }}
{{- range list "AWS_ACCESS_KEY_ID" "AWS_SECRET_ACCESS_KEY" "AWS_SESSION_TOKEN" }}
- name: {{ . }}
  valueFrom:
    secretKeyRef: {name: {{ quote $secret }}, key: {{ . }}, optional: {{ eq . "AWS_SESSION_TOKEN" }}}
{{- end }}
{{- end }}
{{- end }}
