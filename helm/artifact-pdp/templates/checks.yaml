{{- /*
Renders nothing. It refuses values that give a pod which cannot start. It reads the finished pod,
so it judges the user's values together with the chart's own. What it cannot be sure of, it lets by.
*/}}
{{- $template := (include (print .Template.BasePath "/deployment.yaml") . | fromYaml).spec.template }}
{{- include "artifact-pdp.checkPod" $template }}
{{- include "artifact-pdp.checkServer" (first $template.spec.containers) }}
{{- include "artifact-pdp.checkProbes" (dict "root" . "server" (first $template.spec.containers)) }}
{{- include "artifact-pdp.checkFiles" . }}
{{- if eq (include "artifact-pdp.policySource" .) "gitSync" }}
{{- include "artifact-pdp.checkGitSync" . }}
{{- end }}
