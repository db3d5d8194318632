{{/* Takes the pod's template, and refuses what the API server or the kubelet would. */}}
{{- define "artifact-pdp.checkPod" -}}
{{- $pod := .spec }}
{{- include "artifact-pdp.checkLabels" (dict "value" "podLabels" "labels" .metadata.labels) }}
{{- include "artifact-pdp.checkLabels" (dict "value" "nodeSelector" "labels" $pod.nodeSelector) }}
{{- include "artifact-pdp.checkVolumes" $pod.volumes }}
{{- $ports := dict }}
{{- range $container := $pod.containers }}
{{- $prefix := eq .name "git-sync" | ternary "policy.gitSync." "" }}
{{- $about := dict "pod" $pod "container" . "prefix" $prefix }}
{{- range list "Image" "Env" "Mounts" "Resources" "Security" }}
{{- include (print "artifact-pdp.check" .) $about }}
{{- end }}
{{- range $port := .ports }}
{{- with get $ports (toString .containerPort) }}
{{- fail (printf "the pod's ports %s and %s must differ, but both are %v" . $port.name $port.containerPort) }}
{{- end }}
{{- $_ := set $ports (toString .containerPort) .name }}
{{- end }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.checkLabels" -}}
{{- $word := "[A-Za-z0-9]([-_.A-Za-z0-9]{0,61}[A-Za-z0-9])?" }}
{{- range $key, $text := .labels }}
{{- if not (and (regexMatch (printf "^([-.a-z0-9]+/)?%s$" $word) $key) (regexMatch (printf "^(%s)?$" $word) $text)) }}
{{- fail (printf "%s: %s=%s is not a valid label; use at most 63 letters, digits, -, _ and ." $.value $key $text) }}
{{- end }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.checkVolumes" -}}
{{- $seen := list }}
{{- range $volume := . }}
{{- if has .name $seen }}
{{- fail (printf "extraVolumes: the pod already has a volume named %s" .name) }}
{{- end }}
{{- $seen = append $seen .name }}
{{- $kinds := list }}
{{- range $kind, $source := omit . "name" }}
{{- if kindIs "map" $source }}
{{- $kinds = append $kinds $kind }}
{{- else if not (kindIs "invalid" $source) }}
{{- fail (printf "the volume %s: %s is not a volume's source, such as configMap: {name: ca}" $volume.name $kind) }}
{{- end }}
{{- end }}
{{- if and .secret (not .secret.secretName) }}
{{- fail (printf "the volume %s: a secret is named by secretName" .name) }}
{{- else if gt (len $kinds) 1 }}
{{- fail (printf "the volume %s: set one source, not %s" .name (join " and " $kinds)) }}
{{- end }}
{{- end }}
{{- end }}

{{/* The rest take pod, container, and the prefix of that container's values. */}}

{{- define "artifact-pdp.checkImage" -}}
{{- $host := "([-.A-Za-z0-9]+|\\[[0-9A-Fa-f:]+\\])(:[0-9]+)?/" }}
{{- if not (regexMatch (printf "^(%s)?[a-z0-9][-._/a-z0-9]*(:\\w[-.\\w]{0,127})?(@[-+.\\w]+:[0-9A-Fa-f]+)?$" $host) .container.image) }}
{{- fail (printf "%simage: %s is not an image's name, which is in lower case and has no scheme and at most one tag" .prefix .container.image) }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.checkEnv" -}}
{{- range .container.env }}
{{- if not (and (kindIs "string" .name) .name (not (contains "=" .name))) }}
{{- fail (printf "%sextraEnv: each item needs a name, as in {name: A, value: b}" $.prefix) }}
{{- else if not (has (kindOf .value) (list "string" "invalid")) }}
{{- fail (printf "%sextraEnv: put the value of %s in quotes, since Kubernetes takes only text" $.prefix .name) }}
{{- else if and .value .valueFrom }}
{{- fail (printf "%sextraEnv: %s has both value and valueFrom" $.prefix .name) }}
{{- end }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.checkMounts" -}}
{{- $value := printf "%sextraVolumeMounts" .prefix }}
{{- $program := .prefix | empty | ternary "/usr/local/bin/artifact-pdp" "/git-sync" }}
{{- $volumes := list }}
{{- range .pod.volumes }}{{ $volumes = append $volumes .name }}{{ end }}
{{- $paths := list }}
{{- range .container.volumeMounts }}
{{- $path := printf "/%s" .mountPath | clean }}
{{- if not (has .name $volumes) }}
{{- fail (printf "%s: there is no volume named %s; add it to extraVolumes" $value .name) }}
{{- else if has $path $paths }}
{{- fail (printf "%s: something is already mounted at %s" $value $path) }}
{{- else if or (has $path (list "/" "/usr" "/usr/lib" "/lib" "/proc")) (and (ne $path $program) (hasPrefix (printf "%s/" $path) $program)) }}
{{- fail (printf "%s: a mount at %s hides the program or what it needs to run" $value $path) }}
{{- else if regexMatch "^/|(^|/)\\.\\.(/|$)" (.subPath | default "") }}
{{- fail (printf "%s: the subPath %s must be relative, and stay in its volume" $value .subPath) }}
{{- else if and $.prefix (hasPrefix "/git/" $path) }}
{{- fail (printf "%s: %s is in /git, which git-sync must be able to empty" $value $path) }}
{{- end }}
{{- $paths = append $paths $path }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.checkResources" -}}
{{- $value := printf "%sresources" .prefix }}
{{- $given := .container.resources | default dict }}
{{- $amounts := dict "requests" dict "limits" dict }}
{{- range $side, $numbers := $amounts }}
{{- range $name, $text := get $given $side | default dict }}
{{- if not (kindIs "invalid" $text) }}
{{- $number := include "artifact-pdp.quantity" $text }}
{{- if not $number }}
{{- fail (printf "%s.%s.%s: %v is not a quantity, such as 500m or 512Mi" $value $side $name $text) }}
{{- end }}
{{- $_ := set $numbers $name (float64 $number) }}
{{- end }}
{{- end }}
{{- end }}
{{- range $name, $limit := $amounts.limits }}
{{- if and (eq $name "memory") (gt $limit 0.0) (lt $limit 1e6) }}
{{- fail (printf "%s.limits.memory: %v is under a megabyte; write a unit such as Mi" $value $given.limits.memory) }}
{{- else if gt (get $amounts.requests $name | float64) $limit }}
{{- fail (printf "%s: the %s request, %v, is above the limit, %v; the chart has a default for each" $value $name (get $given.requests $name) (get $given.limits $name)) }}
{{- end }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.checkSecurity" -}}
{{- $context := dict }}
{{- range list .pod.securityContext .container.securityContext }}
{{- range $key, $setting := . }}
{{- if not (kindIs "invalid" $setting) }}{{ $_ := set $context $key $setting }}{{ end }}
{{- end }}
{{- end }}
{{- if and $context.runAsNonRoot (eq (toString $context.runAsUser) "0") }}
{{- fail "runAsUser: 0 needs runAsNonRoot: false, in podSecurityContext or securityContext" }}
{{- else if and $context.privileged (eq (toString $context.allowPrivilegeEscalation) "false") }}
{{- fail "securityContext: privileged needs allowPrivilegeEscalation: true" }}
{{- else if and (eq (toString ($context.seccompProfile).type) "Localhost") (not $context.seccompProfile.localhostProfile) }}
{{- fail "seccompProfile: the type Localhost needs a localhostProfile" }}
{{- end }}
{{- end }}
