{{- with include "artifact-pdp.gatewayPort" . }}
{{- $service := $.Values.gateway.service | default dict }}
apiVersion: v1
kind: Service
{{ include "artifact-pdp.metadata" (dict "root" $ "name" (include "artifact-pdp.gatewayName" $) "annotations" $service.annotations) }}
spec:
  # This port checks passwords, so it does not follow service.type out of the cluster.
  type: ClusterIP
  selector:
    {{- include "artifact-pdp.selectorLabels" $ | nindent 4 }}
  ports:
    - name: gateway
      port: {{ . }}
      targetPort: gateway
      {{- /*
      Istio's ext_authz speaks HTTP/2 only to a port that is declared so. A sidecar reads a grpc
      port as plaintext, so with TLS on it must be told to pass the bytes through.
      */}}
      appProtocol: {{ $service.appProtocol | default (empty $.Values.tls.existingSecret | ternary "grpc" "https") | quote }}
{{- end }}
