roles: [devs
