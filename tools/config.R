# Run by `configure`: checks the Rust toolchain and writes src/Makevars from its template.
#
# A release tarball holds src/rust/vendor.tar.xz. It builds offline from that, inside the target
# directory, which it then deletes. Any other source builds with the user's cargo set-up and keeps
# the target directory. CARGO_TARGET_DIR names a directory to use in either case, and to keep.

source("tools/toolchain.R")

problem <- rust_problem()
if (!is.null(problem)) {
  stop(problem, call. = FALSE)
}
message("Using ", version_line("cargo"))
message("Using ", version_line("rustc"))

has_variable <- function(name) nzchar(Sys.getenv(name))
shell_boolean <- function(x) if (x) "true" else "false"

system_name <- Sys.info()[["sysname"]]
vendored <- file.exists("src/rust/vendor.tar.xz")
shared_target <- has_variable("CARGO_TARGET_DIR")
# pkgbuild and pkgload set these, so devtools::document() sees a new #[extendr] function.
developing <- has_variable("DEBUG") || has_variable("DEVTOOLS_LOAD")

target_dir <- if (shared_target) {
  Sys.getenv("CARGO_TARGET_DIR")
} else {
  file.path(getwd(), "src", "rust", "target")
}
target_dir <- normalizePath(target_dir, winslash = "/", mustWork = FALSE)

# R's own reader of archives needs no xz program, which macOS lacks.
if (vendored) {
  dir.create(file.path(target_dir, ".cargo"), recursive = TRUE, showWarnings = FALSE)
  stopifnot(
    file.copy("src/rust/vendor-config.toml", file.path(target_dir, ".cargo/config.toml"), TRUE),
    utils::untar("src/rust/vendor.tar.xz", exdir = target_dir, tar = "internal") == 0
  )
}

# Exporting only R_init_sdlp lets the linker drop the Rust code that nothing reaches. The debug
# information, nearly all of it the Rust standard library's, goes too; the symbol table stays.
link_flags <- switch(
  system_name,
  Linux = "-pthread -ldl -lm -Wl,--exclude-libs,ALL -Wl,--gc-sections -Wl,--strip-debug",
  Darwin = "-Wl,-exported_symbol,_R_init_sdlp -Wl,-dead_strip -Wl,-S",
  Windows = "-lws2_32 -ladvapi32 -luserenv -lbcrypt -lntdll -Wl,--gc-sections",
  "-pthread -lm"
)

settings <- c(
  CARGO = rust_program("cargo"),
  RUSTC = rust_program("rustc"),
  TARGET = rust_target(),
  TARGET_DIR = target_dir,
  VENDORED = shell_boolean(vendored),
  DELETE_TARGET = shell_boolean(vendored && !shared_target && !developing),
  # R CMD check reads any linked archive that is left in the package, and takes the calls to abort()
  # in Rust's standard library for ours. cargo restores the archive without compiling anything.
  DELETE_ARCHIVE = shell_boolean(!shared_target),
  WRITE_WRAPPERS = shell_boolean(developing),
  # Optimised even for developers: without it the linear algebra is too slow to run the tests.
  CARGO_FLAGS = paste("--lib --release --locked --jobs 2", if (vendored) "--offline"),
  LINK_FLAGS = link_flags
)

makevars <- if (system_name == "Windows") "src/Makevars.win" else "src/Makevars"
text <- readLines(paste0(makevars, ".in"))
for (name in names(settings)) {
  text <- gsub(paste0("@", name, "@"), settings[[name]], text, fixed = TRUE)
}
# A binary connection keeps Unix line endings on Windows.
connection <- file(makevars, "wb")
writeLines(text, connection)
close(connection)
