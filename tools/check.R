# Runs `R CMD check --as-cran` on a tarball, with no network. Any error or warning fails, and so
# does any note but those that describe the machine or the submission rather than the code.
# Usage: Rscript tools/check.R TARBALL OUTPUT_DIRECTORY [FLAG...]

tolerated_notes <- c(
  "CRAN incoming feasibility", # always names the maintainer
  "package dependencies", # a suggested package is not installed
  "Rd cross-references", # the same, where a help page links to it
  "installed package size",
  "compilation flags used", # those of the machine's own R
  "examples" # timings
)

arguments <- commandArgs(trailingOnly = TRUE)
tarball <- arguments[1]
output <- arguments[2]

Sys.setenv(
  NOT_CRAN = Sys.getenv("NOT_CRAN", "false"),
  R_PROFILE_USER = normalizePath("tools/offline.R"),
  `_R_CHECK_CRAN_INCOMING_REMOTE_` = "false",
  `_R_CHECK_FORCE_SUGGESTS_` = "false",
  `_R_CHECK_SYSTEM_CLOCK_` = "false",
  `_R_CHECK_TESTS_NLINES_` = "0"
)
# The PDF manual would need LaTeX.
flags <- c("--as-cran", "--no-manual", arguments[-(1:2)])
status <- tools::Rcmd(c("check", flags, "-o", shQuote(c(output, tarball))))
if (status != 0) {
  stop("R CMD check failed.", call. = FALSE)
}

log <- file.path(output, "sdlp.Rcheck", "00check.log")
results <- tools::check_packages_in_dir_details(logs = log)
failed <- results$Status %in%
  c("ERROR", "WARNING", "FAILURE") |
  (results$Status == "NOTE" & !results$Check %in% tolerated_notes)
if (any(failed)) {
  stop("R CMD check found problems in: ", toString(results$Check[failed]), call. = FALSE)
}
