apiVersion: v1
kind: Service
{{ include "artifact-pdp.metadata" (dict "root" . "name" (include "artifact-pdp.headlessName" .) "labels" (dict "artifact-pdp/headless" "true")) }}
spec:
  clusterIP: None
  selector:
    {{- include "artifact-pdp.selectorLabels" . | nindent 4 }}
  # Clients reach the pods directly, so these are the pods' own ports.
  ports:
    - name: grpc
      port: {{ int .Values.ports.grpc }}
      targetPort: grpc
      appProtocol: {{ quote .Values.service.appProtocol }}
    - name: admin
      port: {{ int .Values.ports.admin }}
      targetPort: admin
      {{- /* With "http", a sidecar would turn gRPC health calls into HTTP/1.1. */}}
      appProtocol: kubernetes.io/h2c
    {{- with include "artifact-pdp.gitSyncPort" . }}
    - name: git-sync
      port: {{ . }}
      targetPort: git-sync
      appProtocol: http
    {{- end }}
