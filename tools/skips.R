# Fails if some test ran to its end in none of the environments whose records are given.
# Usage: Rscript tools/skips.R RECORD...

records <- do.call(rbind, lapply(commandArgs(trailingOnly = TRUE), utils::read.csv))
ran <- records[!records$skipped, ]

# A skip outside any test leaves no record of the tests after it, so the files are read as well.
written_tests <- function(path) {
  is_test <- function(line) is.call(line) && identical(line[[1]], quote(test_that))
  titles <- Filter(is.character, lapply(Filter(is_test, parse(path, encoding = "UTF-8")), `[[`, 2))
  sprintf("%s: %s", basename(path), unlist(titles))
}

files <- list.files("tests/testthat", "^test.*\\.R$", full.names = TRUE)
named <- records[!is.na(records$test) & !startsWith(records$test, "(code run outside"), ]
tests <- union(unlist(lapply(files, written_tests)), sprintf("%s: %s", named$file, named$test))
missed <- c(
  setdiff(basename(files), ran$file),
  setdiff(tests, sprintf("%s: %s", ran$file, ran$test))
)
writeLines(sprintf("Skipped everywhere: %s", missed))
cat(sprintf("skips: %d of %d tests ran nowhere\n", sum(missed %in% tests), length(tests)))
quit(status = as.integer(length(missed) > 0))
