library(testthat)
library(sdlp)

results <- test_check("sdlp")

# For `make test-skips`.
if (nzchar(Sys.getenv("SDLP_TEST_RECORD"))) {
  write.csv(as.data.frame(results)[c("file", "test", "skipped")], Sys.getenv("SDLP_TEST_RECORD"))
}
