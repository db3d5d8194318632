roles: [devs, typo]
