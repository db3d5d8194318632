roles: [operators]
