{{/* Takes a duration such as 1m30s, and gives its milliseconds, or nothing for any other form. */}}
{{- define "artifact-pdp.milliseconds" -}}
{{- if regexMatch "^([0-9]+(\\.[0-9]+)?(ms|s|m|h))+$" . }}
{{- $units := dict "ms" 1 "s" 1000 "m" 60000 "h" 3600000 }}
{{- $total := 0.0 }}
{{- range regexFindAll "[0-9.]+[a-z]+" . -1 }}
{{- $total = mulf (regexFind "[0-9.]+" .) (get $units (regexFind "[a-z]+" .)) | addf $total }}
{{- end }}
{{- printf "%.0f" $total }}
{{- end }}
{{- end }}
