global: {domain: example.com}
enabled: true
fullnameOverride: access
policy: {existingSecret: access}
