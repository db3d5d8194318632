policy:
  inline: |
    users:
      007: {permissions: {all_permission: {}}}
replicaCount: 1
serviceAccount: {create: false, name: registry}
podDisruptionBudget: {enabled: false}
networkPolicy: {enabled: false}
