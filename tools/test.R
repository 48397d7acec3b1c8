# Runs the testthat suite on the installed package. An argument selects files by name.
# Two processes share the files, unless TESTTHAT_PARALLEL is false or TESTTHAT_CPUS says otherwise.

filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter,
  reporter = "summary",
  package = "sdlp",
  load_package = "installed",
  stop_on_failure = FALSE
))

record <- Sys.getenv("SDLP_TEST_RECORD")
if (nzchar(record) && length(filter) == 0) {
  utils::write.csv(results[c("file", "test", "skipped")], record)
}

passed <- sum(results$passed)
failed <- sum(results$failed, results$error)
cat(sprintf("%d passed, %d failed, %d skipped\n", passed, failed, sum(results$skipped)))
quit(status = as.integer(failed > 0 || passed == 0))
