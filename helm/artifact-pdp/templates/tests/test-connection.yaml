{{- $host := printf "%s.%s.svc" (include "artifact-pdp.fullname" .) .Release.Namespace }}
{{- $usesTls := not (empty .Values.tls.existingSecret) }}
{{- $asksStatus := or (not $usesTls) (not (empty .Values.test.tlsSecret)) }}
{{- $secrets := dict "tls" ($usesTls | ternary .Values.test.tlsSecret "") "tokens" .Values.tokens.existingSecret }}
{{- $hook := dict "helm.sh/hook" "test" "helm.sh/hook-delete-policy" "before-hook-creation" }}
{{- $resources := dict "requests" (dict "cpu" "10m" "memory" "16Mi") "limits" (dict "cpu" "500m" "memory" "64Mi") }}
apiVersion: v1
kind: Pod
{{ include "artifact-pdp.metadata" (dict "root" . "name" (printf "%s-test" (include "artifact-pdp.fullname" .)) "labels" (dict "app.kubernetes.io/component" "test") "annotations" $hook) }}
spec:
  restartPolicy: Never
  {{- include "artifact-pdp.podSettings" . | nindent 2 }}
  {{- /* `helm test --logs` needs a pod with one container. */}}
  containers:
    - name: test
      {{- include "artifact-pdp.containerSettings" . | nindent 6 }}
      resources: {{ toJson $resources }}
      args:
        {{- if $asksStatus }}
        - status
        - --server={{ $usesTls | ternary "https" "http" }}://{{ $host }}:{{ int .Values.service.port }}
        {{- if $usesTls }}
        - --tls-ca=/etc/artifact-pdp/tls/ca.crt
        - {{ printf "--tls-server-name=%s" (.Values.test.tlsServerName | default $host) | quote }}
        {{- end }}
        {{- if .Values.tls.clientCASecret }}
        - --tls-cert=/etc/artifact-pdp/tls/tls.crt
        - --tls-key=/etc/artifact-pdp/tls/tls.key
        {{- end }}
        {{- if .Values.tokens.existingSecret }}
        - --token-file=/etc/artifact-pdp/tokens/{{ .Values.tokens.key }}
        {{- end }}
        {{- else }}
        - health
        - --server=http://{{ include "artifact-pdp.headlessName" . }}.{{ .Release.Namespace }}.svc:{{ int .Values.ports.admin }}
        {{- end }}
      {{- with and $asksStatus (include "artifact-pdp.secretMounts" $secrets) }}
      volumeMounts:
        {{- trim . | nindent 8 }}
  volumes:
    {{- include "artifact-pdp.secretVolumes" $secrets | trim | nindent 4 }}
      {{- end }}
