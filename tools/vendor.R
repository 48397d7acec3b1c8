# Packs the crates in Cargo.lock, less what compiling them does not need, into an archive.
# Usage: Rscript tools/vendor.R build/vendor.tar.xz

archive <- commandArgs(trailingOnly = TRUE)[1]
vendor <- file.path(tempdir(), "vendor")
dispensable <- c(
  ".github/",
  "benches/",
  "examples/",
  "test_data/",
  "tests/",
  "Cargo.lock",
  "Cargo.toml.orig",
  "CHANGELOG.md",
  "changelog.md",
  "RELEASES.md"
)

run <- function(command, ...) {
  output <- system2(command, shQuote(c(...)), stdout = TRUE)
  if (!is.null(attr(output, "status"))) {
    stop(command, " failed.", call. = FALSE)
  }
  invisible(output)
}

cargo <- function(...) run("cargo", ..., "--locked", "--manifest-path", "src/rust/Cargo.toml")

# The bindings in windows-sys would be half of the archive. Cargo.lock has the crate by way of one
# that is not built on Windows, so they can go unless something that is built there comes to use it.
windows_crates <- cargo(
  "tree",
  "--prefix",
  "none",
  "--target",
  "x86_64-pc-windows-gnu",
  "--target",
  "aarch64-pc-windows-gnullvm"
)
if (!any(startsWith(windows_crates, "windows-sys "))) {
  dispensable <- c(dispensable, "src/Windows/")
}

prune <- function(crate) {
  files <- list.files(crate, recursive = TRUE, all.files = TRUE)
  unneeded <- Reduce(`|`, lapply(dispensable, startsWith, x = files))
  legal <- grepl("licen[cs]e|copying|copyright|notice|authors", basename(files), ignore.case = TRUE)
  unlink(file.path(crate, files[unneeded & !legal]))

  # cargo verifies every file listed here, so the deleted ones must leave the list.
  path <- file.path(crate, ".cargo-checksum.json")
  checksums <- jsonlite::read_json(path)
  checksums$files <- checksums$files[file.exists(file.path(crate, names(checksums$files)))]
  jsonlite::write_json(checksums, path, auto_unbox = TRUE)
}

cargo("vendor", "--quiet", "--respect-source-config", vendor)
for (crate in list.dirs(vendor, recursive = FALSE)) {
  prune(crate)
}

archive <- file.path(normalizePath(dirname(archive)), basename(archive))
setwd(dirname(vendor))
utils::tar(archive, basename(vendor), compression = "xz", compression_level = 9, tar = "internal")
