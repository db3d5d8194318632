roles: [developers, releasers]
