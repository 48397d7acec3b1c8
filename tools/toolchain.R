# Finds the Rust toolchain, for tools/config.R and tools/setup.R.

is_windows <- function() Sys.info()[["sysname"]] == "Windows"

# The path of "cargo" or "rustc", or "". The variables CARGO and RUSTC name them outright.
# Installers' folders are often missing from the PATH of an R started from a desktop. On Windows,
# rustup's home is USERPROFILE, while R's HOME is Documents.
rust_program <- function(name) {
  homes <- Filter(nzchar, Sys.getenv(c(if (is_windows()) "USERPROFILE", "HOME")))
  roots <- c(Filter(nzchar, Sys.getenv("CARGO_HOME")), file.path(homes, ".cargo"), "/opt/homebrew")
  candidates <- c(Sys.getenv(toupper(name)), name, file.path(roots, "bin", name))
  found <- c(Filter(nzchar, Sys.which(Filter(nzchar, candidates))), "")[[1]]
  chartr("\\", "/", found)
}

# What the program prints when given these arguments, or NA if it does not run.
rust_output <- function(name, ...) {
  tryCatch(
    system2(rust_program(name), c(...), stdout = TRUE, stderr = FALSE),
    error = function(e) NA_character_,
    warning = function(w) NA_character_
  )
}

version_line <- function(name, ...) rust_output(name, ..., "--version")[1]

# The library is linked into this R, so R sets the target, and not CARGO_BUILD_TARGET or cargo's
# configuration. R on Windows links with Rtools, and an Intel R may run on an Arm Mac.
rust_target <- function() {
  arm <- R.version$arch == "aarch64"
  switch(
    Sys.info()[["sysname"]],
    Windows = if (arm) "aarch64-pc-windows-gnullvm" else "x86_64-pc-windows-gnu",
    Darwin = if (arm) "aarch64-apple-darwin" else "x86_64-apple-darwin",
    sub("host: ", "", grep("^host: ", rust_output("rustc", "-vV"), value = TRUE))
  )
}

has_target <- function(target) {
  folder <- rust_output("rustc", "--print", "target-libdir", "--target", target)[1]
  !is.na(folder) && length(list.files(folder, "^libstd-")) > 0
}

first_version <- function(text) {
  numeric_version(regmatches(text, regexpr("[0-9]+(\\.[0-9]+)+", text)))
}

minimum_rustc <- function() {
  requirements <- read.dcf("DESCRIPTION", "SystemRequirements")[[1]]
  first_version(sub(".*rustc", "", requirements))
}

# Why the toolchain cannot build the package, or NULL if it can.
rust_problem <- function() {
  rustc <- version_line("rustc")
  found <- if (is.na(rustc)) {
    "rustc was not found"
  } else if (first_version(rustc) < minimum_rustc()) {
    paste("this is", rustc)
  } else if (is.na(version_line("cargo"))) {
    "cargo was not found"
  }
  add_target <- function() sprintf("`rustup target add %s`", rust_target())
  lines <- if (!is.null(found)) {
    c(
      sprintf("sdlp needs cargo and rustc %s or later, but %s.", minimum_rustc(), found),
      "Install Rust from <https://rustup.rs>, or run `rustup update` if you have rustup.",
      if (is_windows()) {
        c(
          sprintf("Then run %s in a terminal, and restart R.", add_target()),
          "You also need Rtools, from <https://cran.r-project.org/bin/windows/Rtools/>."
        )
      } else {
        "On Debian 12, the packages cargo-web and rustc-web are new enough."
      }
    )
  } else if (!has_target(rust_target())) {
    c(
      sprintf("sdlp needs Rust's target %s to link with this R.", rust_target()),
      sprintf("Run %s in a terminal, and install again.", add_target())
    )
  }
  if (!is.null(lines)) paste(lines, collapse = "\n")
}
