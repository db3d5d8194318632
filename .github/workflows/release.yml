# Builds a release and keeps it with the workflow's run. It publishes nothing.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read
jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    container:
      image: rust:1.95.0-bookworm
      # buildah needs this, and the two variables, inside a container.
      options: --privileged --init
    env:
      BUILDAH_ISOLATION: chroot
      STORAGE_DRIVER: vfs
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: ./.github/actions/setup
      - run: .ci/run tools
      - run: .ci/release ${TAG:+"--tag=$TAG"} --image
        env:
          TAG: ${{ github.ref_type == 'tag' && github.ref_name || '' }}
      - run: tests/release/check target/dist/*
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: release
          path: target/dist
          if-no-files-found: error
