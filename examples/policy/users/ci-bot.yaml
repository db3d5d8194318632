roles:
  - developers
  - releasers
