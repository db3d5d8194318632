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
