{{/*
The flags of `serve`. `value` is the chart's value that sets a flag, `variable` the one that sets its
variable, and the rest say what the server accepts.
A flag that is not here is let by, since the image may be newer than the chart.
*/}}
{{- define "artifact-pdp.serverFlags" -}}
policy: {value: policy}
config: {}
listen: {value: listenAddress and ports.grpc, address: true}
admin-listen: {value: listenAddress and ports.admin}
gateway: {value: gateway.inline or gateway.existingConfigMap}
gateway-listen: {value: listenAddress and ports.gateway, needs: gateway}
gateway-token-key-file: {}
tls-cert: {value: tls.existingSecret, needs: tls-key}
tls-key: {value: tls.existingSecret, needs: tls-cert}
tls-client-ca: {value: tls.clientCASecret, needs: tls-cert}
token-file: {value: tokens.existingSecret}
shutdown-delay: {value: shutdown.delaySeconds, duration: any}
shutdown-timeout: {value: shutdown.timeoutSeconds, duration: positive}
on-invalid: {choices: [keep, deny]}
watch: {choices: [auto, poll]}
rescan-interval: {variable: policy.rescanInterval, duration: positive}
log-format: {choices: [text, json]}
log-level: {choices: [error, warn, info, debug]}
decision-log: {}
trace-users: {switch: true, choices: ["true", "false"]}
threads: {range: [1, 1024]}
max-connections: {range: [1, 1048576]}
max-streams: {range: [1, 1048576]}
max-queued-calls: {range: [0, 1048576]}
max-message-bytes: {range: [1, 4194304]}
handshake-timeout: {duration: positive}
keepalive-interval: {duration: positive}
keepalive-timeout: {duration: positive}
max-connection-age: {duration: any}
max-connection-age-grace: {duration: positive}
{{- end }}

{{/* Takes the server's container, and refuses flags and variables with which the server exits. */}}
{{- define "artifact-pdp.checkServer" -}}
{{- $flags := include "artifact-pdp.serverFlags" . | fromYaml }}
{{- $settings := dict }}
{{- include "artifact-pdp.readArgs" (dict "args" (rest .args) "flags" $flags "settings" $settings) }}
{{- $variables := include "artifact-pdp.envValues" .env | fromJson }}
{{- range $flag, $rule := $flags }}
{{- $variable := printf "PDP_%s" $flag | upper | replace "-" "_" }}
{{- if and (hasKey $variables $variable) (not (hasKey $settings $flag)) }}
{{- $_ := set $settings $flag (dict "name" (printf "%s (%s)" ($rule.variable | default "extraEnv") $variable) "text" (get $variables $variable)) }}
{{- end }}
{{- end }}
{{- range $flag, $setting := $settings }}
{{- $rule := get $flags $flag }}
{{- if eq $flag "config" }}
{{- fail (printf "%s cannot be used with the --policy that the chart sets" .name) }}
{{- else if and $rule.needs (not (hasKey $settings $rule.needs)) }}
{{- fail (printf "%s needs --%s" .name $rule.needs) }}
{{- else if kindIs "string" .text }}
{{- with include "artifact-pdp.expectedInstead" (dict "text" .text "rule" $rule) }}
{{- fail (printf "%s: the server takes %s, and not %q" $setting.name . $setting.text) }}
{{- end }}
{{- end }}
{{- end }}
{{- $log := (get $settings "decision-log" | default dict).text | default "" }}
{{- if and (hasPrefix "/" $log) (not (regexMatch "^/(dev|proc)/" $log)) (.securityContext).readOnlyRootFilesystem }}
{{- $isWritable := false }}
{{- range .volumeMounts }}
{{- if and (not .readOnly) (hasPrefix (printf "%s/" (clean .mountPath)) (printf "%s/" $log)) }}{{ $isWritable = true }}{{ end }}
{{- end }}
{{- if not $isWritable }}
{{- fail (printf "the decision log %s is on the read-only root; use log.decisions, or add a writable extraVolumeMounts" $log) }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes args and flags, and fills settings with each known flag's name for messages, and its text. */}}
{{- define "artifact-pdp.readArgs" -}}
{{- $takesWord := false }}
{{- range $at, $arg := .args }}
{{- if regexMatch "^--[-a-z0-9]+(=|$)" $arg }}
{{- $parts := splitn "=" 2 (trimPrefix "--" $arg) }}
{{- $flag := $parts._0 }}
{{- $rule := get $.flags $flag | default dict }}
{{- $text := $parts._1 }}
{{- $isJoined := contains "=" $arg }}
{{- $takesWord = not (or $isJoined $rule.switch) }}
{{- if eq $flag "help" }}
{{- fail "extraArgs: with --help the server exits at once" }}
{{- else if and (hasKey $.settings $flag) $rule.value }}
{{- fail (printf "extraArgs: --%s is given twice; the chart sets it from %s" $flag $rule.value) }}
{{- else if hasKey $.settings $flag }}
{{- fail (printf "extraArgs: --%s is given twice" $flag) }}
{{- else if and $rule.switch $isJoined }}
{{- fail (printf "extraArgs: --%s takes no value" $flag) }}
{{- else if hasKey $.flags $flag }}
{{- if $takesWord }}
{{- $text = slice $.args (add1 $at) | first | default "" }}
{{- if hasPrefix "--" $text }}{{ $text = "" }}{{ end }}
{{- end }}
{{- $isKnown := not (or $rule.switch (contains "$(" $text)) }}
{{- $_ := set $.settings $flag (dict "name" (printf "%s (--%s)" ($rule.value | default "extraArgs") $flag) "text" ($isKnown | ternary $text nil)) }}
{{- end }}
{{- else if or $takesWord (contains "$(" $arg) (eq $arg "--") }}
{{- /* The kubelet may expand $(NAME) into a flag. */}}
{{- $takesWord = contains "$(" $arg }}
{{- else }}
{{- fail (printf "extraArgs: %q is not a flag; write each as one item, such as --max-streams=100" $arg) }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes text and a flag's rule. If the server surely rejects the text, says what it takes. */}}
{{- define "artifact-pdp.expectedInstead" -}}
{{- $text := .text }}
{{- $rule := .rule }}
{{- if $rule.choices }}
{{- if not (has $text $rule.choices) }}one of {{ join ", " $rule.choices }}{{ end }}
{{- else if $rule.range }}
{{- if not (and (regexMatch "^\\+?[0-9]+$" $text) (ge (float64 $text) (first $rule.range)) (le (float64 $text) (last $rule.range))) -}}
a number from {{ first $rule.range | int }} to {{ last $rule.range | int }}
{{- end }}
{{- else if $rule.duration }}
{{- $milliseconds := include "artifact-pdp.milliseconds" $text }}
{{- if and (eq $rule.duration "positive") (regexMatch "^0+[a-z]*$" $text) -}}
a duration above zero
{{- else if or (gt (float64 $milliseconds) 31536e6) (and (ne $text "0") (not (regexMatch "(?s)^\\s*[0-9].*\\pL\\s*$" $text))) -}}
a duration of at most a year, such as 30s
{{- end }}
{{- else if and $rule.address (regexMatch "(^|\\.)(25[6-9]|2[6-9][0-9]|[3-9][0-9]{2})\\.|\\.\\.|^\\.|:::|^\\[[^:]*\\]" $text) -}}
an IP address
{{- else if not $text -}}
a value
{{- end }}
{{- end }}
