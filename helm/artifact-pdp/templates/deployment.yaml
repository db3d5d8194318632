{{- $usesGit := eq (include "artifact-pdp.policySource" .) "gitSync" }}
{{- $usesS3 := eq (include "artifact-pdp.policySource" .) "s3" }}
{{- $secrets := dict "tls" .Values.tls.existingSecret "client-ca" .Values.tls.clientCASecret "tokens" .Values.tokens.existingSecret "token-key" (include "artifact-pdp.tokenKeySecret" .) }}
{{- if and .Values.tls.clientCASecret (not .Values.tls.existingSecret) }}
{{- fail "tls.clientCASecret needs tls.existingSecret" }}
{{- end }}
{{- if ge (int .Values.shutdown.delaySeconds) (int .Values.shutdown.timeoutSeconds) }}
{{- fail "shutdown.delaySeconds must be less than shutdown.timeoutSeconds, which includes it" }}
{{- end }}
{{- if eq (int .Values.ports.grpc) (int .Values.ports.admin) }}
{{- fail "ports.grpc and ports.admin must differ" }}
{{- end }}
{{- $gatewayPort := include "artifact-pdp.gatewayPort" . }}
{{- if has (int $gatewayPort) (list (int .Values.ports.grpc) (int .Values.ports.admin)) }}
{{- fail "ports.gateway must differ from ports.grpc and ports.admin" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
{{ include "artifact-pdp.metadata" (dict "root" .) }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ int .Values.replicaCount }}
  {{- else }}
  {{- /* Kubernetes resets a count that is taken away to one, so the running count is repeated. */}}
  {{- with (lookup "apps/v1" "Deployment" .Release.Namespace (include "artifact-pdp.fullname" .)).spec }}
  {{- with .replicas }}
  replicas: {{ int . }}
  {{- end }}
  {{- end }}
  {{- end }}
  minReadySeconds: {{ int .Values.minReadySeconds }}
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "artifact-pdp.selectorLabels" . | nindent 6 }}
  # Nothing in this template depends on a file's content, so a new policy or password restarts no pod.
  template:
    metadata:
      labels:
        {{- merge (include "artifact-pdp.selectorLabels" . | fromYaml) (.Values.podLabels | default dict) | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      {{- include "artifact-pdp.podSettings" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ add .Values.shutdown.timeoutSeconds 5 }}
      {{- with .Values.priorityClassName }}
      priorityClassName: {{ quote . }}
      {{- end }}
      {{- with .Values.affinity }}
      affinity:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      topologySpreadConstraints:
        {{- with .Values.topologySpreadConstraints }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              {{- include "artifact-pdp.selectorLabels" . | nindent 14 }}
        {{- end }}
      {{- if $usesGit }}
      initContainers:
        {{- include "artifact-pdp.gitSyncContainer" (dict "root" . "name" "git-clone" "isSidecar" false) | nindent 8 }}
      {{- end }}
      containers:
        - name: artifact-pdp
          {{- include "artifact-pdp.containerSettings" . | nindent 10 }}
          args:
            - serve
            - {{ printf "--policy=%s" (include ($usesS3 | ternary "artifact-pdp.s3Address" "artifact-pdp.policyPath") .) | include "artifact-pdp.quoted" }}
            - {{ printf "--listen=%s:%d" .Values.listenAddress (int .Values.ports.grpc) | quote }}
            - {{ printf "--admin-listen=%s:%d" .Values.listenAddress (int .Values.ports.admin) | quote }}
            - --shutdown-delay={{ int .Values.shutdown.delaySeconds }}s
            - --shutdown-timeout={{ int .Values.shutdown.timeoutSeconds }}s
            {{- if .Values.tls.existingSecret }}
            - --tls-cert=/etc/artifact-pdp/tls/tls.crt
            - --tls-key=/etc/artifact-pdp/tls/tls.key
            {{- end }}
            {{- if .Values.tls.clientCASecret }}
            - --tls-client-ca=/etc/artifact-pdp/client-ca/ca.crt
            {{- end }}
            {{- if .Values.tokens.existingSecret }}
            - --token-file=/etc/artifact-pdp/tokens/{{ .Values.tokens.key }}
            {{- end }}
            {{- if $gatewayPort }}
            - --gateway=/etc/artifact-pdp/gateway/gateway.yaml
            - {{ printf "--gateway-listen=%s:%s" .Values.listenAddress $gatewayPort | quote }}
            {{- end }}
            {{- with .Values.extraArgs }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          env:
            {{- include "artifact-pdp.env" (dict "own" (include "artifact-pdp.serverEnv" .) "extra" .Values.extraEnv) | nindent 12 }}
          ports:
            - {name: grpc, containerPort: {{ int .Values.ports.grpc }}}
            - {name: admin, containerPort: {{ int .Values.ports.admin }}}
            {{- if $gatewayPort }}
            - {name: gateway, containerPort: {{ $gatewayPort }}}
            {{- end }}
          {{- include "artifact-pdp.probe" (dict "root" . "name" "startupProbe" "service" "") | nindent 10 }}
          {{- include "artifact-pdp.probe" (dict "root" . "name" "readinessProbe" "service" "") | nindent 10 }}
          {{- include "artifact-pdp.probe" (dict "root" . "name" "livenessProbe" "service" "liveness") | nindent 10 }}
          resources:
            {{- toYaml (.Values.resources | default dict) | nindent 12 }}
          {{- $hasVolumes := or (not $usesS3) $gatewayPort (values $secrets | compact) .Values.extraVolumes .Values.extraVolumeMounts }}
          {{- if $hasVolumes }}
          volumeMounts:
          {{- end }}
            {{- if not $usesS3 }}
            - {name: policy, mountPath: /etc/artifact-pdp/policy, readOnly: true}
            {{- end }}
            {{- if $gatewayPort }}
            - {name: gateway, mountPath: /etc/artifact-pdp/gateway, readOnly: true}
            {{- end }}
            {{- include "artifact-pdp.secretMounts" $secrets | trim | nindent 12 }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
        {{- if $usesGit }}
        {{- include "artifact-pdp.gitSyncContainer" (dict "root" . "name" "git-sync" "isSidecar" true) | nindent 8 }}
        {{- end }}
      {{- if $hasVolumes }}
      volumes:
      {{- end }}
        {{- if not $usesS3 }}
        - name: policy
          {{- include "artifact-pdp.policyVolume" . | nindent 10 }}
        {{- end }}
        {{- if $gatewayPort }}
        - name: gateway
          {{- include "artifact-pdp.gatewayVolume" . | nindent 10 }}
        {{- end }}
        {{- if $usesGit }}
        - {name: git-tmp, emptyDir: {}}
        {{- $_ := set $secrets "git-ssh" .Values.policy.gitSync.sshSecret }}
        {{- end }}
        {{- include "artifact-pdp.secretVolumes" $secrets | trim | nindent 8 }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
