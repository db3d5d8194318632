# Turning the gateway off leaves its other values in place.
gateway: {enabled: false, existingConfigMap: gateway, existingSecret: passwords}
