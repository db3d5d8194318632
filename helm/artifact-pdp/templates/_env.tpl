{{- define "artifact-pdp.serverEnv" -}}
- {name: PDP_ON_INVALID, value: {{ quote .Values.policy.onInvalid }}}
- {name: PDP_WATCH, value: {{ quote .Values.policy.watch }}}
- {name: PDP_RESCAN_INTERVAL, value: {{ quote .Values.policy.rescanInterval }}}
- {name: PDP_LOG_FORMAT, value: {{ quote .Values.log.format }}}
- {name: PDP_LOG_LEVEL, value: {{ quote .Values.log.level }}}
{{- if .Values.log.decisions }}
- {name: PDP_DECISION_LOG, value: "-"}
{{- end }}
{{- if include "artifact-pdp.tokenKeySecret" . }}
{{- /* An older image ignores a variable that it does not know, but exits on such a flag. */}}
- {name: PDP_GATEWAY_TOKEN_KEY_FILE, value: /etc/artifact-pdp/token-key/keys}
{{- end }}
{{- if eq (include "artifact-pdp.policySource" .) "s3" }}
{{- include "artifact-pdp.s3Env" .Values.policy.s3 }}
{{- end }}
{{- end }}

{{/*
Takes own, the chart's variables as YAML, and extra, the user's. The user's replace the chart's,
since a server-side apply refuses a name that is there twice.
*/}}
{{- define "artifact-pdp.env" -}}
{{- $given := include "artifact-pdp.envValues" .extra | fromJson }}
{{- $kept := list }}
{{- range fromYamlArray .own }}
{{- if not (hasKey $given .name) }}{{ $kept = append $kept . }}{{ end }}
{{- end }}
{{- concat $kept (.extra | default list) | toYaml }}
{{- end }}

{{/*
Takes a list of variables, and gives a JSON object of their values. One that only the kubelet can
work out is null.
*/}}
{{- define "artifact-pdp.envValues" -}}
{{- $values := dict }}
{{- range . }}
{{- $value := .value | default "" | toString }}
{{- $_ := set $values (toString .name) (or (not (empty .valueFrom)) (contains "$(" $value) | ternary nil $value) }}
{{- end }}
{{- toJson $values }}
{{- end }}
