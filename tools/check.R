# Runs `R CMD check --as-cran` on a tarball, with no network. Any error or warning fails, and so
# does any line of a note that is about the code, and not the machine or the submission.
# Usage: Rscript tools/check.R TARBALL OUTPUT_DIRECTORY [FLAG...]

quoted_words <- "^ *([\u2018'][^ ]+[\u2019'],? ?)+$"
tolerated_lines <- list(
  `CRAN incoming feasibility` = "^Maintainer: ",
  `package dependencies` = c("^Packages? suggested but not available for checking:", quoted_words),
  `Rd cross-references` = c("^Packages? unavailable to check Rd xrefs:", quoted_words),
  `installed package size` = c("^ *installed size is", "^ *sub-directories of", "^ +\\w+ +\\S+Mb$"),
  # These are the flags of the machine's own R.
  `compilation flags used` = c("^Compilation used the following non-portable flag", quoted_words),
  examples = c("^Examples with .* or elapsed time >", "user +system +elapsed$", "( +[0-9.]+){3}$")
)

is_tolerated <- function(check, output) {
  pattern <- paste(c("^ *$", tolerated_lines[[check]]), collapse = "|")
  check %in% names(tolerated_lines) && all(grepl(pattern, strsplit(output, "\n")[[1]]))
}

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
  (results$Status == "NOTE" & !mapply(is_tolerated, results$Check, results$Output))
if (any(failed)) {
  stop("R CMD check found problems in: ", toString(results$Check[failed]), call. = FALSE)
}
