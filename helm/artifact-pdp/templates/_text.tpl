{{/* Takes key and text, and writes a ConfigMap's entry that holds the text as it was typed. */}}
{{- define "artifact-pdp.textEntry" -}}
{{- /* Unless they are escaped, Helm deletes this phrase and toYaml mangles these characters. */}}
{{- if regexMatch "<no value>|[^\\pL\\pM\\pN\\pP\\pS \\n]" .text }}
{{- quote .key }}: {{ include "artifact-pdp.quoted" .text }}
{{- else }}
{{- dict .key .text | toYaml }}
{{- end }}
{{- end }}

{{- define "artifact-pdp.quoted" -}}
{{ quote . | replace "<" "\\x3c" }}
{{- end }}

{{/* The kubelet would replace $(NAME) in an argument or variable, even with a secret's value. */}}
{{- define "artifact-pdp.unexpanded" -}}
{{ replace "$" "$$" . }}
{{- end }}
