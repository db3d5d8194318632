# A ban in a file that does not parse.
enabled: false
roles: [devs
