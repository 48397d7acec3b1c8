# Stops unless these suggested `packages` are installed, each in the version that DESCRIPTION asks
# for. R itself does not check that.
check_package <- function(packages, user, kind = NULL) {
  suggests <- utils::packageDescription("sdlp", fields = "Suggests")
  for (package in packages) {
    least <- regexec(paste0("\\b", package, "\\s+[(]>=\\s+([0-9.]+)"), suggests)
    least <- utils::tail(regmatches(suggests, least)[[1]], 1)
    if (!rlang::is_installed(package, version = if (length(least) > 0) least)) {
      later <- sprintf(", version %s or later", least)
      problem <- paste0("{.fn {user}} needs the package {.pkg {package}}", later, ".")
      abort_sdlp(problem, c("package", kind))
    }
  }
}
