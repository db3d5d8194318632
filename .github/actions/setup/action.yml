name: Set up
description: Adds to the image rust:1.95.0-bookworm what the head of .ci/run asks for.
runs:
  using: composite
  steps:
    - shell: bash
      run: |
        apt-get update --quiet
        apt-get install --quiet --yes --no-install-recommends jq maven openjdk-17-jdk-headless python3-venv
        git config --global --add safe.directory "$GITHUB_WORKSPACE"
    - uses: actions/setup-go@b7ad1dad31e06c5925ef5d2fc7ad053ef454303e # v7.0.0
      with:
        go-version: 1.26.8
        cache: false
    - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
      with:
        node-version: 20.20.2
        package-manager-cache: false
