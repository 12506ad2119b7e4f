# Builds and tries the packages of each platform. A tag also gets a draft release, which a person publishes.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        # A package needs a system at least as new as the one that built it. Z3 for Arm needs glibc 2.38.
        runner: [ubuntu-22.04, ubuntu-24.04-arm, macos-15-intel, macos-15]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Check that the tag is the crate's version
        if: github.ref_type == 'tag'
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - run: rustup toolchain install stable --profile minimal && rustup default stable
      - id: package
        run: |
          SOURCE_DATE_EPOCH=$(git log -1 --format=%ct) scripts/package
          echo "archive=$(echo dist/*.tar.gz)" >>"$GITHUB_OUTPUT"
      - name: Try the wheel in an empty home
        run: |
          python3 -m venv "$RUNNER_TEMP/venv"
          "$RUNNER_TEMP/venv/bin/pip" install --no-index dist/comav-*.whl
          env -i HOME="$(mktemp -d)" "$RUNNER_TEMP/venv/bin/comav" verify --confirm proofs/while/binary_search.while
      - name: Try the archive, through the action
        uses: ./
        with:
          archive: ${{ steps.package.outputs.archive }}
          paths: proofs/while/binary_search.while
          arguments: --confirm
          upload-sarif: "false"
      - uses: actions/upload-artifact@v4
        with:
          name: packages-${{ matrix.runner }}
          path: dist/*
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: package
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: packages-*
          merge-multiple: true
      - run: sha256sum comav-* >SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --verify-tag --generate-notes comav-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
