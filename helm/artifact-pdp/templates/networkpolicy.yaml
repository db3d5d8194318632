{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "artifact-pdp.metadata" (dict "root" .) }}
spec:
  podSelector:
    matchLabels:
      {{- include "artifact-pdp.selectorLabels" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- range $port, $peers := dict "grpc" .Values.networkPolicy.callersFrom "admin" .Values.networkPolicy.metricsFrom }}
    - ports:
        - {protocol: TCP, port: {{ get $.Values.ports $port | int }}}
      from:
        - podSelector: {}
        {{- with $peers }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    {{- end }}
{{- end }}
