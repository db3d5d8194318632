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
    {{- $rules := dict (int .Values.ports.grpc | toString) .Values.networkPolicy.callersFrom (int .Values.ports.admin | toString) .Values.networkPolicy.metricsFrom }}
    {{- with include "artifact-pdp.gatewayPort" . }}
    {{- $_ := set $rules . $.Values.networkPolicy.gatewayFrom }}
    {{- end }}
    {{- with include "artifact-pdp.gitSyncPort" . }}
    {{- $_ := set $rules . $.Values.networkPolicy.metricsFrom }}
    {{- end }}
    {{- range $port, $peers := $rules }}
    - ports:
        - {protocol: TCP, port: {{ $port }}}
      from:
        - podSelector: {}
        {{- with $peers }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    {{- end }}
{{- end }}
