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

{{/* Takes a Kubernetes quantity such as 64Mi, and gives it as a number, or nothing if it is none. */}}
{{- define "artifact-pdp.quantity" -}}
{{- $text := toString . | trim }}
{{- $number := regexFind "^\\+?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][-+]?[0-9]+$)?" $text }}
{{- $units := dict "" 1 "n" 1e-9 "u" 1e-6 "m" 1e-3 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "P" 1e15 "E" 1e18 }}
{{- $power := 1 }}
{{- range list "Ki" "Mi" "Gi" "Ti" "Pi" "Ei" }}
{{- $power = mul $power 1024 }}
{{- $_ := set $units . $power }}
{{- end }}
{{- with and $number (get $units (trimPrefix $number $text)) }}{{ mulf $number . }}{{ end }}
{{- end }}
