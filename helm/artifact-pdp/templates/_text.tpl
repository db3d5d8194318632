{{/* Takes key and text, and writes a ConfigMap's entry that holds the text as it was typed. */}}
{{- define "artifact-pdp.textEntry" -}}
{{- /* Unless they are escaped, Helm deletes this phrase and toYaml mangles these characters. */}}
{{- if regexMatch "<no value>|[^\\pL\\pM\\pN\\pP\\pS \\n]" .text }}
{{- quote .key }}: {{ quote .text | replace "<" "\\x3c" }}
{{- else }}
{{- dict .key .text | toYaml }}
{{- end }}
{{- end }}
