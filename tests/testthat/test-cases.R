test_that("a test that fails in a loop names its case, and no loop that has ended", {
  file <- withr::local_tempfile(pattern = "test-", fileext = ".R")
  writeLines(
    'run <- function(size) for (side in c("left", "right")) expect_true(size < 2 || side < "m")
    test_that("loops", {
      for (done in 1:2) expect_true(TRUE)
      for (size in c(1, 2)) run(size)
      lapply(list(first = 1, second = 2), function(case) expect_equal(case, 1))
      for (word in "last") local(stop("broken"))
    })',
    file
  )
  reporter <- SilentReporter$new()
  with_reporter(reporter, sys.source(file, new.env(), keep.source = TRUE))
  found <- Filter(function(x) !inherits(x, "expectation_success"), reporter$expectations())
  expect_identical(
    vapply(found, function(x) sub("(?s).*Where (.*?):\n.*", "\\1", x$message, perl = TRUE), ""),
    c('size = 2, side = "right"', "case = second", 'word = "last"')
  )
})
