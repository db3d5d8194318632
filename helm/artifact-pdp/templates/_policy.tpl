{{/* Which value the policy comes from. */}}
{{- define "artifact-pdp.policySource" -}}
{{- $given := list }}
{{- with .Values.policy }}
{{- range $name, $value := dict "inline" .inline "existingConfigMap" .existingConfigMap "existingSecret" .existingSecret "existingVolume" .existingVolume "gitSync" .gitSync.repo "s3" (.s3).bucket }}
{{- if $value }}{{ $given = append $given $name }}{{ end }}
{{- end }}
{{- end }}
{{- if gt (len $given) 1 }}
{{- fail (printf "policy: set one source, not %s" (join " and " $given)) }}
{{- end }}
{{- with .Values.policy.s3 }}
{{- if and (not .bucket) (or .prefix .region .endpoint .existingSecret) }}
{{- fail "policy.s3 needs a bucket" }}
{{- end }}
{{- end }}
{{- first $given | default "inline" }}
{{- end }}

{{- define "artifact-pdp.policyPath" -}}
{{- $source := include "artifact-pdp.policySource" . }}
{{- $path := .Values.policy.path }}
{{- if eq $source "gitSync" }}
{{- $path = printf "current/%s" $path }}
{{- else if ne $source "existingVolume" }}
{{- $path = $path | default "policy.yaml" }}
{{- end }}
{{- printf "/etc/artifact-pdp/policy/%s" $path | clean }}
{{- end }}

{{/* Mounted whole: a subPath is never updated, and an items list would change with the keys. */}}
{{- define "artifact-pdp.policyVolume" -}}
{{- $source := include "artifact-pdp.policySource" . -}}
{{- if eq $source "existingVolume" -}}
{{ include "artifact-pdp.readOnlyVolume" .Values.policy.existingVolume }}
{{- else if eq $source "gitSync" -}}
emptyDir: {}
{{- else if eq $source "existingSecret" -}}
secret:
  secretName: {{ .Values.policy.existingSecret | quote }}
{{- else -}}
configMap:
  name: {{ .Values.policy.existingConfigMap | default (include "artifact-pdp.fullname" .) | quote }}
{{- end }}
{{- end }}

{{/*
Takes a volume's source. Unless the source itself is read-only, fsGroup has the kubelet change the
group and mode of every file on it. A read-only mount does not stop that.
*/}}
{{- define "artifact-pdp.readOnlyVolume" -}}
{{- $kinds := list "awsElasticBlockStore" "azureDisk" "azureFile" "cephfs" "cinder" "csi" "fc" "flexVolume" "gcePersistentDisk" "glusterfs" "iscsi" "nfs" "persistentVolumeClaim" "portworxVolume" "quobyte" "rbd" "scaleIO" "storageos" }}
{{- $volume := deepCopy . }}
{{- range $kind, $source := $volume }}
{{- if has $kind $kinds }}{{ $_ := set $source "readOnly" true }}{{ end }}
{{- end }}
{{- toYaml $volume }}
{{- end }}

{{/*
Helm has parsed a bundle given as a mapping, so 007 has become 7 and no has become false. What
was typed cannot be told any more, and a guess could grant the wrong name.
*/}}
{{- define "artifact-pdp.refuseRetypedNames" -}}
{{- $advice := "policy.inline: Helm may have changed the name %v; give the bundle as text (inline: |, or --set-file)" }}
{{- if kindIs "map" . }}
{{- range $key, $value := . }}
{{- if regexMatch "^(true|false|-?(0|[1-9][0-9]*)(\\.[0-9]*[1-9])?(e[-+][0-9]+)?|-?\\.inf|\\.nan)$" $key }}
{{- fail (printf $advice $key) }}
{{- end }}
{{- include "artifact-pdp.refuseRetypedNames" (and (eq (lower $key) "roles") (not (kindIs "map" $value)) (not (kindIs "slice" $value)) | ternary (list $value) $value) }}
{{- end }}
{{- else if kindIs "slice" . }}
{{- range . }}
{{- if or (kindIs "bool" .) (kindIs "float64" .) (kindIs "int64" .) (typeIs "json.Number" .) }}
{{- fail (printf $advice .) }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
