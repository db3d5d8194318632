# Requests without credentials.
permissions:
  adapter_basic_permissions:
    maven-releases: [read]
