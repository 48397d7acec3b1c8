# Attaches the source tarball, and binary packages that need no Rust, to a published release.
# This workflow passes actionlint, but has not yet been run.
name: Release

on:
  release:
    types: [published]

permissions:
  contents: write

defaults:
  run:
    shell: bash

env:
  GH_REPO: ${{ github.repository }}
  GITHUB_PAT: ${{ secrets.GITHUB_TOKEN }}
  GH_TOKEN: ${{ secrets.GITHUB_TOKEN }}
  TAG: ${{ github.event.release.tag_name }}

jobs:
  source:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4

      - uses: r-lib/actions/setup-pandoc@v2

      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true

      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::jsonlite

      - name: Build the tarball, with the crates inside
        run: |
          Rscript tools/vendor.R src/rust/vendor.tar.xz
          R CMD build .
          gh release upload "$TAG" sdlp_*.tar.gz --clobber

  binary:
    name: ${{ matrix.os }}, R ${{ matrix.r }}
    needs: source
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel]
        r: [release, oldrel-1]
    steps:
      - uses: actions/checkout@v4

      # The runners come with Rust. On Windows, R links with the GNU toolchain.
      - name: Add Rust's GNU target
        if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu

      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true

      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          dependencies: '"hard"'

      - name: Build the binary package, and fit a model with it
        run: |
          gh release download "$TAG" --pattern 'sdlp_*.tar.gz'
          R CMD INSTALL --build sdlp_*.tar.gz
          Rscript -e "library(sdlp); example(sdlp)"

      # install.packages() reads the package's name from the file's, so on Windows only digits may
      # follow it: sdlp_0.2.0-4.5.zip, but sdlp_0.2.0-4.5-aarch64.tgz.
      - name: Attach it under the name of its R
        run: |
          version=$(Rscript -e "cat(format(getRversion()[, 1:2]))")
          if [ "$RUNNER_OS" = Windows ]; then
            built=$(echo sdlp_*.zip)
            name=${built%.zip}-$version.zip
          else
            built=$(echo sdlp_*.tgz)
            name=${built%.tgz}-$version-$(Rscript -e "cat(R.version[['arch']])").tgz
          fi
          mv "$built" "$name"
          gh release upload "$TAG" "$name" --clobber
