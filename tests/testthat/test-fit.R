# fixtures/fit-v1.rds holds fits saved in format version 1, with the tables that they gave then.
# It was written once, by data-raw/fixture.R, and must never be written again.

test_that("fits saved in format version 1 open whole", {
  saved <- readRDS(test_path("fixtures", "fit-v1.rds"))
  for (case in saved) {
    expect_equal(sdlp_irf(case$fit, case$at)[names(case$irf)], case$irf, tolerance = 1e-8)
    expect_equal(sdlp_diagnostics(case$fit)[names(case$diagnostics)], case$diagnostics)
    expect_equal(coef(case$fit), case$coef)
    expect_output(print(summary(case$fit)), "State-dependent local projection")
  }
  expect_equal(residuals(saved$rows$fit), saved$rows$residuals, tolerance = 1e-8)
})

test_that("a new fit has the layout of its format version", {
  path <- test_path("fixtures", paste0("fit-v", format_version, ".rds"))
  skip_if_not(file.exists(path), "data-raw/fixture.R has not been run for this version")
  saved <- readRDS(path)$rows$fit
  layout <- function(x) names(unlist(rapply(unclass(x), class, how = "list")))
  again <- do.call(sdlp, c(list(saved$formula, saved$data), saved$arguments))
  expect_setequal(layout(again), layout(saved))
})

test_that("a fit from a later format is refused", {
  fit <- replace(fit_panel(y ~ s(z):x), "version", format_version + 1L)
  expect_error(sdlp_irf(fit), "Update sdlp", class = "sdlp_error_version")
})
