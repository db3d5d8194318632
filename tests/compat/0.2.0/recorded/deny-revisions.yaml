# Written by freeze.py.
policies/invalid: 6e2d8e4ce3c9168b813034b8bac0d3db
policies/invalid-bans: 19985a9b000d91b03f03c2c7abdde766
policies/invalid-bundle.yaml: 719e5c1b93eeca1d9fba3b9d4fd72305
tests/cases/forms/refuse-duplicate-key/policy: 39e693ffbcee4d94d80198c921357539
tests/cases/forms/refuse-misspelt-enabled/policy: 39e693ffbcee4d94d80198c921357539
tests/cases/forms/refuse-tabs/policy: 39e693ffbcee4d94d80198c921357539
tests/cases/forms/refuse-unknown-action/policy: 39e693ffbcee4d94d80198c921357539
tests/cases/forms/refuse-unknown-type/policy: 39e693ffbcee4d94d80198c921357539
tests/cases/forms/refuse-wrapped-in-name/policy: 39e693ffbcee4d94d80198c921357539
