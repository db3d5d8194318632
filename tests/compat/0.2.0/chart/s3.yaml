policy:
  s3:
    bucket: access
    prefix: policy/
    region: eu-west-1
    endpoint: https://minio.example:9000
    existingSecret: s3-keys
gateway: {enabled: true, existingConfigMap: gateway}
