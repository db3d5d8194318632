apiVersion: v2
name: artifact-pdp
description: A gRPC policy decision point for artifact registries that reads Artipie's policy YAML
type: application
version: 0.3.0
appVersion: 0.3.0
# gRPC probes are stable from 1.27.
kubeVersion: ">=1.27.0-0"
keywords: [authorization, grpc, artipie]
