apiVersion: v1
kind: Service
{{ include "artifact-pdp.metadata" (dict "root" . "annotations" .Values.service.annotations) }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "artifact-pdp.selectorLabels" . | nindent 4 }}
  ports:
    - name: grpc
      port: {{ int .Values.service.port }}
      targetPort: grpc
      appProtocol: {{ quote .Values.service.appProtocol }}
