shutdown: {delaySeconds: 65, timeoutSeconds: 80}
