{{/* Refuses settings with which git-sync exits, or can never fetch. */}}
{{- define "artifact-pdp.checkGitSync" -}}
{{- $git := .Values.policy.gitSync }}
{{- $given := include "artifact-pdp.gitSettings" . | fromJson }}
{{- include "artifact-pdp.checkGitDuration" (dict "name" "policy.gitSync.period" "text" $git.period) }}
{{- with $given.GITSYNC_SYNC_TIMEOUT }}
{{- include "artifact-pdp.checkGitDuration" (dict "name" "policy.gitSync.extraEnv: GITSYNC_SYNC_TIMEOUT" "text" .) }}
{{- end }}
{{- if and (regexMatch "[\\s~^?\\[\\\\]|\\.\\." $git.ref) (not (contains "$(" $git.ref)) }}
{{- fail (printf "policy.gitSync.ref: git cannot fetch %q; give a branch, a tag or a commit's full hash" $git.ref) }}
{{- end }}
{{- if has (toString $given.GITSYNC_ONE_TIME | lower) (list "1" "t" "true") }}
{{- fail "policy.gitSync.extraEnv: with GITSYNC_ONE_TIME the sidecar exits, and the pod is never ready; to fetch once, set ref to a commit" }}
{{- end }}

{{- /* An empty variable counts as unset. One from a Secret is null here, and may be either. */}}
{{- $hasUser := ne (dig "GITSYNC_USERNAME" "" $given | toJson) "\"\"" }}
{{- $hasPassword := without (values (pick $given "GITSYNC_PASSWORD" "GITSYNC_PASSWORD_FILE")) "" | len }}
{{- if and $given.GITSYNC_USERNAME (not $hasPassword) }}
{{- fail "policy.gitSync.extraEnv: GITSYNC_USERNAME needs GITSYNC_PASSWORD or GITSYNC_PASSWORD_FILE" }}
{{- end }}
{{- range $git.extraEnv }}
{{- if and (not $hasUser) (regexMatch "^GIT_?SYNC_PASSWORD(_FILE)?$" .name) (or .value .valueFrom) (not ((.valueFrom).secretKeyRef).optional) }}
{{- fail (printf "policy.gitSync.extraEnv: %s needs GITSYNC_USERNAME, even for a token" .name) }}
{{- end }}
{{- end }}

{{- /* A key can also come from a variable, a mount, another image, or an injector that annotations turn on. */}}
{{- $mayHaveKey := or $git.sshSecret $git.extraEnv $git.extraVolumeMounts .Values.podAnnotations (not (hasPrefix "registry.k8s.io/git-sync/" $git.image)) }}
{{- if and (regexMatch "^(ssh://|[-.\\w]+@[-.\\w]+:)" $git.repo) (not $mayHaveKey) }}
{{- fail "policy.gitSync.repo uses SSH, which needs policy.gitSync.sshSecret" }}
{{- end }}
{{- end }}

{{/* Takes name and text. The upper bound is the most that a Go duration holds. */}}
{{- define "artifact-pdp.checkGitDuration" -}}
{{- $milliseconds := include "artifact-pdp.milliseconds" .text }}
{{- if or (regexMatch "[0-9d]$" .text) (and $milliseconds (or (lt (float64 $milliseconds) 10.0) (gt (float64 $milliseconds) 9223372036854.0))) }}
{{- fail (printf "%s: git-sync takes a duration from 10ms to 2562047h, such as 30s, and not %s" .name .text) }}
{{- end }}
{{- end }}
