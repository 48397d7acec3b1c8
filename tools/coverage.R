# Measures how much of R/ the tests run, and fails below the minimum.

minimum <- 90

# Compiled code is left uninstrumented. covr's cleaning would reach into cargo's target directory.
options(covr.gcov = "", covr.flags = c(CFLAGS = "-O2"))
# A worker that testthat ends would take its counts with it.
Sys.setenv(TESTTHAT_PARALLEL = "false")
coverage <- covr::package_coverage(quiet = FALSE, clean = FALSE, pre_clean = FALSE)
print(coverage)

missed <- covr::zero_coverage(coverage)
utils::write.csv(missed, "build/uncovered.csv", row.names = FALSE)
cat("The lines that no test runs are listed in build/uncovered.csv\n")

percent <- covr::percent_coverage(coverage)
if (!isTRUE(percent >= minimum)) {
  stop(sprintf("Coverage is %.1f%%, under %d%%.", percent, minimum), call. = FALSE)
}
