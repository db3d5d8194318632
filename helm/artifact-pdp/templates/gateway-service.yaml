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
      {{- with $service.appProtocol }}
      appProtocol: {{ quote . }}
      {{- end }}
{{- end }}
