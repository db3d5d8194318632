{{/* Takes root, name, and whether it is the sidecar or the init container. */}}
{{- define "artifact-pdp.gitSyncContainer" -}}
{{- $git := .root.Values.policy.gitSync }}
{{- $port := and .isSidecar (include "artifact-pdp.gitSyncPort" .root) -}}
- name: {{ .name }}
  image: {{ $git.image | quote }}
  args:
    - {{ printf "--repo=%s" $git.repo | quote }}
    - {{ printf "--ref=%s" (include "artifact-pdp.gitRef" $git.ref) | quote }}
    - {{ printf "--period=%s" $git.period | quote }}
    - --root=/git
    - --link=current
    {{- /* If the sidecar exited on a failed fetch, every pod would turn unready whenever git is down. */}}
    - {{ .isSidecar | ternary "--max-failures=-1" "--one-time" }}
  env:
    {{- $own := include "artifact-pdp.gitEnv" (dict "root" .root "port" $port) }}
    {{- include "artifact-pdp.env" (dict "own" $own "extra" $git.extraEnv) | nindent 4 }}
  {{- with $port }}
  ports:
    - {name: git-sync, containerPort: {{ . }}}
  {{- end }}
  securityContext:
    {{- /* SSH needs a user that /etc/passwd knows, and the image has this one. */}}
    {{- $user := (.root.Values.podSecurityContext).runAsUser | empty | ternary dict (dict "runAsUser" 65533) }}
    {{- merge $user (.root.Values.securityContext | default dict) | toYaml | nindent 4 }}
  resources:
    {{- toYaml $git.resources | nindent 4 }}
  volumeMounts:
    - {name: policy, mountPath: /git}
    - {name: git-tmp, mountPath: /tmp}
    {{- if $git.sshSecret }}
    - {name: git-ssh, mountPath: /etc/git-secret, readOnly: true}
    {{- end }}
    {{- with $git.extraVolumeMounts }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
{{- end }}

{{/*
Git prefers a tag to a branch of the same name, so whoever may push a tag could choose the policy.
Any other short name may be meant as a tag, which the chart cannot tell, so it stays as typed.
*/}}
{{- define "artifact-pdp.gitRef" -}}
{{ if has . (list "main" "master") }}refs/heads/{{ end }}{{ . }}
{{- end }}

{{/* Takes a ref. git-sync fetches a commit once, and then does nothing more. */}}
{{- define "artifact-pdp.isCommit" -}}
{{ if regexMatch "^([0-9a-f]{40}|[0-9a-f]{64})$" . }}true{{ end }}
{{- end }}

{{/*
Takes root, and the metrics' port if there is one.

git-sync's own timeout kills git and then waits for git's HTTP helper or ssh, however long that
takes. So each of those has a limit of its own. It is the shorter one, because a git that is killed
leaves a lock behind, and git-sync then wipes the checkout.
*/}}
{{- define "artifact-pdp.gitEnv" -}}
{{- $given := include "artifact-pdp.gitSettings" .root | fromJson -}}
- {name: HOME, value: /tmp}
- {name: GIT_HTTP_LOW_SPEED_LIMIT, value: "1000"}
- {name: GIT_HTTP_LOW_SPEED_TIME, value: "30"}
{{- if not (hasKey $given "GIT_SSH_COMMAND") }}
{{- /* Keepalives miss a server that answers them while its git hangs, so ssh gets 90% of the sync's time, if that can be read. */}}
{{- $limit := "" }}
{{- $timeout := dig "GITSYNC_TIMEOUT" (dig "GITSYNC_SYNC_TIMEOUT" "120s" $given) $given }}
{{- with toString $timeout | include "artifact-pdp.milliseconds" }}
{{- $limit = printf "timeout %.2f " (mulf . 0.0009) }}
{{- end }}
- name: GIT_SSH_COMMAND
  value: {{ $limit }}ssh -o ConnectTimeout=30 -o ServerAliveInterval=10 -o ServerAliveCountMax=3
- {name: GIT_SSH_VARIANT, value: ssh}
{{- end }}
{{- with .port }}
{{- if not (hasKey $given "GITSYNC_HTTP_BIND") }}
- {name: GITSYNC_HTTP_BIND, value: {{ printf "%s:%s" $.root.Values.listenAddress . | quote }}}
{{- end }}
- {name: GITSYNC_HTTP_METRICS, value: "true"}
{{- end }}
{{- end }}

{{/* policy.gitSync.extraEnv as a JSON object, with git-sync's older names under the present ones. */}}
{{- define "artifact-pdp.gitSettings" -}}
{{- $settings := dict }}
{{- range $name, $value := include "artifact-pdp.envValues" .Values.policy.gitSync.extraEnv | fromJson }}
{{- $_ := set $settings (replace "GIT_SYNC_" "GITSYNC_" $name) $value }}
{{- end }}
{{- toJson $settings }}
{{- end }}

{{/*
The port of git-sync's metrics: that of a GITSYNC_HTTP_BIND in extraEnv, or else the first from 9091
that the server leaves free. Nothing without git, with the metrics turned off, or if the chart
cannot read that variable.
*/}}
{{- define "artifact-pdp.gitSyncPort" -}}
{{- if eq (include "artifact-pdp.policySource" .) "gitSync" }}
{{- $given := include "artifact-pdp.gitSettings" . | fromJson }}
{{- if has (toString $given.GITSYNC_HTTP_METRICS | lower) (list "0" "f" "false") }}
{{- else if hasKey $given "GITSYNC_HTTP_BIND" }}
{{- toString $given.GITSYNC_HTTP_BIND | regexFind ":[1-9][0-9]*$" | trimPrefix ":" }}
{{- else }}
{{- without (untilStep 9091 9095 1) (int .Values.ports.grpc) (int .Values.ports.admin) (include "artifact-pdp.gatewayPort" . | int) | first }}
{{- end }}
{{- end }}
{{- end }}
