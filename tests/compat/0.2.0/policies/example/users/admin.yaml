# Everything, in every repository and in the REST API.
permissions:
  all_permission: {}
