nameOverride: access
policy:
  existingVolume: {persistentVolumeClaim: {claimName: artipie-security}}
  watch: poll
  rescanInterval: 2s
