# Denied everything. Deleting this file instead would leave the user its default role.
enabled: false
roles: [developers]
