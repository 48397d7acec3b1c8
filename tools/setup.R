# Installs whatever a task needs and this machine lacks, saying so first.
# Usage: Rscript tools/setup.R install|test|coverage|site|remotes
#
# Debian's packages are used where there is apt. R packages that apt cannot supply come from CRAN
# and go into the first library, which the Makefile sets to build/library.

rust <- new.env()
source("tools/toolchain.R", local = rust)

# What each task needs ----------------------------------------------------------------------------

# Minimum versions, named by package.
declared <- function(fields) {
  text <- read.dcf("DESCRIPTION", fields)
  entries <- trimws(unlist(strsplit(text[!is.na(text)], ",")))
  versions <- ifelse(grepl(">=", entries), gsub(".*>=|[[:space:])]", "", entries), "0.0")
  stats::setNames(versions, sub("[[:space:](].*", "", entries))
}

any_version <- function(packages) stats::setNames(rep("0.0", length(packages)), packages)

needs_of <- function(task) {
  packages <- declared(c("Depends", "Imports", "LinkingTo"))
  # Programs are named by command, and the values are their Debian packages.
  programs <- c(cc = "r-base-dev")
  if (task == "install") {
    return(list(packages = packages, programs = programs, rust_linters = FALSE))
  }
  tools <- c(
    "codetools",
    "jsonlite",
    "knitr",
    "lintr",
    "pkgbuild",
    "rmarkdown",
    "roxygen2",
    "testthat",
    list(test = NULL, coverage = "covr", site = "pkgdown", remotes = "remotes")[[task]]
  )
  suggested <- declared("Suggests")
  is_tool <- names(suggested) %in% tools
  list(
    packages = c(packages, suggested[is_tool], any_version(setdiff(tools, names(suggested)))),
    optional = suggested[!is_tool],
    programs = c(programs, pandoc = "pandoc", qpdf = "qpdf", checkbashisms = "devscripts"),
    rust_linters = TRUE
  )
}

# What is missing ---------------------------------------------------------------------------------

missing_packages <- function(minimum) {
  present <- vapply(
    names(minimum),
    function(name) {
      nzchar(system.file(package = name)) && utils::packageVersion(name) >= minimum[[name]]
    },
    logical(1)
  )
  as.character(names(minimum)[!present])
}

missing_programs <- function(programs) programs[!nzchar(Sys.which(names(programs)))]

has_rust_linters <- function() {
  !anyNA(c(rust$version_line("cargo", "clippy"), rust$version_line("cargo", "fmt")))
}

# apt ---------------------------------------------------------------------------------------------

has_apt <- nzchar(Sys.which("apt-get"))
# Debian's r-cran-* packages are built for Debian's own R.
has_debian_r <- has_apt && R.home() == "/usr/lib/R"

debian_name <- function(packages) sprintf("r-cran-%s", tolower(packages))

# The version that apt would install, or nothing if it has no such package.
apt_candidate <- function(package) {
  policy <- system2("apt-cache", c("policy", package), stdout = TRUE, env = "LC_ALL=C")
  sub(".*Candidate: ", "", grep("Candidate: [0-9]", policy, value = TRUE))
}

apt_offers <- function(packages) Filter(function(name) length(apt_candidate(name)) > 0, packages)

apt_has_index <- function() length(system2("apt-get", "indextargets", stdout = TRUE)) > 0

apt_update <- local({
  done <- FALSE
  function() {
    if (!done) {
      message("Something is missing. Updating apt's list of packages.")
      # One unreachable source fails the update but need not stop the installation.
      system2("sh", c("tools/apt.sh", "update"))
      done <<- TRUE
    }
  }
})

# Installs those of `packages` that apt has. Callers find out afterwards what is still missing.
apt_install <- function(packages) {
  if (!has_apt || length(packages) == 0) {
    return(invisible())
  }
  apt_update()
  packages <- apt_offers(unique(packages))
  if (length(packages) > 0) {
    message("Installing with apt: ", paste(packages, collapse = " "))
    system2("sh", c("tools/apt.sh", "install", packages))
  }
}

# Installation ------------------------------------------------------------------------------------

# Debian's stable releases keep a newer toolchain, meant for building browsers, under other names.
debian_rust <- function(linters) {
  apt_update()
  version <- rust$first_version(apt_candidate("rustc"))
  packages <- if (isTRUE(version >= rust$minimum_rustc())) {
    c("rustc", "cargo", if (linters) c("rust-clippy", "rustfmt"))
  } else {
    c("rustc-web", "cargo-web", if (linters) c("rust-web-clippy", "rustfmt-web"))
  }
  c(packages, "ca-certificates")
}

set_up_rust <- function(linters) {
  lacks_linters <- function() linters && !has_rust_linters()
  if (nzchar(Sys.which("rustup"))) {
    if (is.null(rust$rust_problem()) && lacks_linters()) {
      message("Installing with rustup: clippy rustfmt")
      system2("rustup", c("component", "add", "clippy", "rustfmt"))
    }
  } else if (has_apt && (!is.null(rust$rust_problem()) || lacks_linters())) {
    apt_install(debian_rust(linters))
  }
  if (!is.null(rust$rust_problem())) {
    stop(rust$rust_problem(), call. = FALSE)
  }
  if (lacks_linters()) {
    stop("Install clippy and rustfmt, then run this command again.", call. = FALSE)
  }
}

set_up_programs <- function(programs) {
  apt_install(missing_programs(programs))
  absent <- names(missing_programs(programs))
  if (length(absent) > 0) {
    message("Some steps may fail until you install these programs: ", toString(absent))
  }
}

cran_install <- function(packages) {
  if (length(packages) == 0) {
    return(invisible())
  }
  message("Installing from CRAN into ", .libPaths()[1], ": ", toString(packages))
  if ("@CRAN@" %in% getOption("repos")) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
  utils::install.packages(packages)
}

set_up_packages <- function(required) {
  if (has_debian_r) {
    apt_install(debian_name(missing_packages(required)))
  }
  cran_install(missing_packages(required))
  absent <- missing_packages(required)
  if (length(absent) > 0) {
    stop("These R packages could not be installed: ", toString(absent), call. = FALSE)
  }
}

# A suggested package that Debian lacks is left out, so a machine once set up needs no network.
set_up_optional_packages <- function(optional) {
  absent <- missing_packages(optional)
  if (length(absent) == 0) {
    return(invisible())
  }
  if (has_debian_r) {
    wanted <- debian_name(absent)
    apt_install(if (apt_has_index()) apt_offers(wanted) else wanted)
  } else {
    cran_install(absent)
  }
  absent <- missing_packages(optional)
  if (length(absent) > 0) {
    message("Tests that use these suggested packages will be skipped: ", toString(absent))
  }
}

needs <- needs_of(commandArgs(trailingOnly = TRUE)[1])
if (getRversion() < needs$packages[["R"]]) {
  stop("sdlp needs R ", needs$packages[["R"]], " or later, not ", getRversion(), call. = FALSE)
}
set_up_programs(needs$programs)
set_up_rust(needs$rust_linters)
set_up_packages(needs$packages[names(needs$packages) != "R"])
set_up_optional_packages(needs$optional)
