# A tag such as v0.2.0 makes a draft release with the three packages.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  package:
    strategy:
      matrix:
        include:
          # The oldest Ubuntu, so that the .deb runs on the most systems.
          - { system: deb, os: ubuntu-22.04 }
          - { system: windows, os: ubuntu-24.04 }
          - { system: macos, os: macos-latest }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: scripts/package-${{ matrix.system }}
      - if: matrix.system == 'deb'
        id: deb
        run: echo "path=$(echo target/packages/*.deb)" >>"$GITHUB_OUTPUT"
      - if: matrix.system == 'deb'
        uses: ./.github/actions/gate
        with:
          package: ${{ steps.deb.outputs.path }}
          models: assets
          baselines: target/baselines
          check-arguments: --update
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: target/packages/*
          if-no-files-found: error

  publish:
    if: github.ref_type == 'tag'
    needs: package
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}
