{{/* What the server's pods and the test pod share. */}}
{{- define "artifact-pdp.podSettings" -}}
automountServiceAccountToken: false
# A Service named pdp would otherwise inject PDP_PORT and its kin among the settings.
enableServiceLinks: false
serviceAccountName: {{ include "artifact-pdp.serviceAccountName" . | quote }}
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- range $field := list "imagePullSecrets" "nodeSelector" "tolerations" }}
{{- with get $.Values $field }}
{{ dict $field . | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.containerSettings" -}}
image: {{ include "artifact-pdp.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  {{- toYaml .Values.securityContext | nindent 2 }}
{{- end }}

{{/* Takes a mapping from volume names to Secret names, and skips the empty ones. */}}
{{- define "artifact-pdp.secretVolumes" -}}
{{- range $name, $secret := . }}
{{- if $secret }}
- name: {{ $name }}
  secret:
    secretName: {{ $secret | quote }}
{{- end }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.secretMounts" -}}
{{- range $name, $secret := . }}
{{- if $secret }}
- {name: {{ $name }}, mountPath: /etc/artifact-pdp/{{ $name }}, readOnly: true}
{{- end }}
{{- end }}
{{- end }}

{{/*
Takes root, the probe's name, and its health service. The handler is added here and not in
values.yaml, where Helm would merge it with the user's into a probe with two.
*/}}
{{- define "artifact-pdp.probe" -}}
{{- $probe := get .root.Values .name | default dict | deepCopy }}
{{- $handlers := list }}
{{- range list "exec" "grpc" "httpGet" "tcpSocket" }}
{{- if get $probe . }}{{ $handlers = append $handlers . }}{{ else }}{{ $_ := unset $probe . }}{{ end }}
{{- end }}
{{- if gt (len $handlers) 1 }}
{{- fail (printf "%s: set one handler, not %s" .name (join " and " $handlers)) }}
{{- end }}
{{- if or (empty $handlers) (has "grpc" $handlers) }}
{{- $default := dict "port" (int .root.Values.ports.admin) "service" .service }}
{{- $_ := set $probe "grpc" (mergeOverwrite $default ($probe.grpc | default dict)) }}
{{- end }}
{{- dict .name $probe | toYaml }}
{{- end }}
