#!/bin/sh
# Installs the package as a user would, from a release tarball and from the git URL of this checkout,
# and runs the README's example with each outside the checkout. No xz program is on the path, and
# cargo is told to build for another target, which the package must ignore.
# Usage: sh tools/test-install.sh TARBALL
set -eu

checkout=$(pwd)
tarball=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

mkdir bin
(
  IFS=:
  for folder in $PATH; do
    # The first program of each name wins, as on the path itself.
    ln -s "$folder"/* bin 2> /dev/null || true
  done
)
rm -f bin/xz* bin/unxz bin/lzma bin/unlzma
export PATH="$scratch/bin" CARGO_BUILD_TARGET=wasm32-unknown-unknown
hash -r
if command -v xz; then
  echo "xz is still on the path." >&2
  exit 1
fi

# The first block of R code that loads the package.
awk '/^```/ { if (found) exit; inside = /^```r$/; next } inside && /^library\(sdlp\)/ { found = 1 }
  found' "$checkout/README.md" > example.R
grep -q 'sdlp(' example.R

run_example() {
  Rscript -e "library(sdlp, lib.loc = '$1')" -e "source('example.R', print.eval = TRUE)"
  echo "test-install: the README's example ran with the package from the $1."
}

mkdir tarball git
# The vendored crates have a directory of their own, as in the Makefile.
CARGO_TARGET_DIR=${CARGO_TARGET_DIR:+$CARGO_TARGET_DIR/vendored} \
  R CMD INSTALL --library=tarball "$tarball"
run_example tarball

Rscript -e "remotes::install_git('file://$checkout', lib = 'git', git = 'external',
  dependencies = FALSE, upgrade = 'never', force = TRUE)"
run_example git
