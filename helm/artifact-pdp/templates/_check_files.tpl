{{/* Refuses a file that its ConfigMap or Secret cannot hold. */}}
{{- define "artifact-pdp.checkFiles" -}}
{{- $source := include "artifact-pdp.policySource" . }}
{{- $path := .Values.policy.path | default "policy.yaml" }}
{{- if eq $source "inline" }}
{{- include "artifact-pdp.checkKey" (dict "key" $path "advice" "policy.path must be a ConfigMap key when the policy is inline") }}
{{- with .Values.policy.inline }}
{{- if and (kindIs "string" .) (not (regexMatch "(?i)users|roles" .)) }}
{{- fail "policy.inline has neither users nor roles; to give a file, use --set-file" }}
{{- end }}
{{- end }}
{{- else if and (has $source (list "existingConfigMap" "existingSecret")) (not (contains "$(" $path)) }}
{{- /* The kubelet expands $(NAME), and also shows each key under ..data. */}}
{{- include "artifact-pdp.checkKey" (dict "key" (clean $path | trimPrefix "..data/") "advice" (printf "policy.path must be a key of policy.%s, which has no folders" $source)) }}
{{- end }}
{{- if .Values.tokens.existingSecret }}
{{- include "artifact-pdp.checkKey" (dict "key" .Values.tokens.key "advice" "tokens.key must be a key of tokens.existingSecret") }}
{{- end }}
{{- with and (include "artifact-pdp.gatewayPort" .) .Values.gateway.inline }}
{{- if gt (len .) 1048576 }}
{{- fail "gateway.inline is over the 1 MiB that a ConfigMap holds" }}
{{- else if not (regexMatch "[:{]" .) }}
{{- fail "gateway.inline is not a gateway file's text; to give a file, use --set-file" }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes key, and the advice to fail with. */}}
{{- define "artifact-pdp.checkKey" -}}
{{- if or (not (regexMatch "^[-._a-zA-Z0-9]{1,253}$" .key)) (regexMatch "^\\.($|\\.)" .key) }}
{{- fail .advice }}
{{- end }}
{{- end }}
