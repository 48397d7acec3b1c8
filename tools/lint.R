# Lints all R code in the project, and fails on any lint.

files <- list.files(
  c("R", "tests", "tools", "bench", "data-raw", "vignettes", "inst"),
  pattern = "\\.(R|Rmd)$",
  recursive = TRUE,
  full.names = TRUE
)
files <- c(files, list.files(pattern = "\\.Rmd$"))

# The usage linter has to see what tests, benchmarks and studies take from other files.
library(testthat)
helpers <- new.env(parent = asNamespace("sdlp"))
invisible(source_test_helpers("tests/testthat", env = helpers))
for (file in c("bench/job.R", "bench/peers.R")) {
  source(file, local = helpers)
}
# The studies' files run code when sourced, so only their functions are taken.
for (file in Sys.glob(c("data-raw/studies.R", "data-raw/real-panels-*.R"))) {
  for (code in parse(file)) {
    if (rlang::is_call(code, "<-") && rlang::is_call(code[[3]], "function")) {
      eval(code, helpers)
    }
  }
}
attach(helpers, warn.conflicts = FALSE)

lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) {
  print(lint)
}
cat(sprintf("lintr: %d lints in %d files\n", length(lints), length(files)))
quit(status = as.integer(length(lints) > 0))
