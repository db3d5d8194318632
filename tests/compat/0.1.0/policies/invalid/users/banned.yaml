enabled: false
roles: [devs]
