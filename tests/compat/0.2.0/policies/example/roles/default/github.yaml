# Everyone who signs in with `github`, whether or not they have a file under users/.
permissions:
  adapter_basic_permissions:
    maven-releases: [read]
    npm-internal: [read]
