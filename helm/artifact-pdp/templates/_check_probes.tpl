{{/* Takes root and the server's container, and refuses a probe that can never pass. */}}
{{- define "artifact-pdp.checkProbes" -}}
{{- $ports := dict }}
{{- range .server.ports }}{{ $_ := set $ports .name .containerPort }}{{ end }}
{{- range $name := list "startupProbe" "readinessProbe" "livenessProbe" }}
{{- $probe := get $.server $name }}
{{- $port := ($probe.httpGet | default $probe.tcpSocket).port }}
{{- $grpcPort := ($probe.grpc).port }}
{{- if and (ne $name "readinessProbe") (gt (int $probe.successThreshold) 1) }}
{{- fail (printf "%s.successThreshold must be 1" $name) }}
{{- else if and (or $probe.httpGet $probe.tcpSocket) (not $port) }}
{{- fail (printf "%s needs a port, such as admin" $name) }}
{{- else if and (kindIs "string" $port) (not (hasKey $ports $port)) }}
{{- fail (printf "%s: there is no port named %s; use %s, or a number without quotes" $name $port (keys $ports | sortAlpha | join ", ")) }}
{{- else if kindIs "string" $grpcPort }}
{{- fail (printf "%s.grpc.port must be a number; leave it out for the admin port" $name) }}
{{- else if and $.root.Values.tls.existingSecret (eq (int $grpcPort) (int $ports.grpc)) }}
{{- fail (printf "%s: the kubelet's gRPC probe has no TLS; leave the port out for the admin port" $name) }}
{{- end }}
{{- end }}
{{- end }}
