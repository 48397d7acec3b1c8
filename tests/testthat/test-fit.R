# fixtures/ holds fits saved in each format version, with the tables that they gave then. Each file
# was written once, by data-raw/fixture.R, and must never be written again.

for (file in list.files(test_path("fixtures"), "^fit-v[0-9]+(-early)?[.]rds$")) {
  test_that(paste("fits saved in", file, "open whole"), {
    saved <- readRDS(test_path("fixtures", file))
    for (case in saved) {
      irf <- sdlp_irf(case$fit, case$at, term = case$term)
      # Calibrated limits in format 2 had an allowance and a floor, which have since been taken out.
      limits <- c("conf.low", "conf.high", "band.low", "band.high")
      corrected <- if (is_calibrated(case$fit) && case$fit$version < 3) limits
      kept <- setdiff(names(case$irf), corrected)
      expect_equal(irf[kept], case$irf[kept], tolerance = 1e-8)
      expect_equal(sdlp_diagnostics(case$fit)[names(case$diagnostics)], case$diagnostics)
      expect_equal(coef(case$fit), case$coef)
      expect_output(print(summary(case$fit)), "State-dependent local projection")
      if (!is.null(case$predictions)) {
        expect_equal(predict(case$fit, case$fit$data), case$predictions, tolerance = 1e-8)
      }
    }
    expect_equal(residuals(saved$rows$fit), saved$rows$residuals, tolerance = 1e-8)
  })
}

test_that("a fit in format 1 does what a new one does", {
  old <- readRDS(test_path("fixtures", "fit-v1.rds"))$rows$fit
  new <- do.call(sdlp, c(list(old$formula, old$data), old$arguments))
  expect_equal(tidy(old, vcov = "hac"), tidy(new, vcov = "hac"))
  expect_equal(sdlp_irf(old, 0, lag = 2, average = TRUE), sdlp_irf(new, 0, lag = 2, average = TRUE))
  expect_equal(sdlp_aggregate(old), sdlp_aggregate(new))
  expect_equal(augment(old), augment(new))
  expect_identical(capture.output(summary(old)), capture.output(summary(new)))
})

test_that("an early fit in format 2 can return to its rows", {
  saved <- readRDS(test_path("fixtures", "fit-v2-early.rds"))
  old <- saved$terms$fit
  new <- do.call(sdlp, c(list(old$formula, old$data), old$arguments))
  expect_equal(sdlp_irf(old, 0, vcov = "jackknife"), sdlp_irf(new, 0, vcov = "jackknife"))
  expect_equal(predict(old, old$data), predict(new, old$data))
  expect_s3_class(saved$calibrated$fit$inference$critical, "sdlp_calibrated")
})

test_that("a new fit has the layout of its format version", {
  path <- test_path("fixtures", paste0("fit-v", format_version, ".rds"))
  saved <- readRDS(path)$rows$fit
  layout <- function(x) names(unlist(rapply(unclass(x), class, how = "list")))
  again <- do.call(sdlp, c(list(saved$formula, saved$data), saved$arguments))
  expect_setequal(layout(again), layout(saved))
})

test_that("a fit from a later format is refused", {
  fit <- replace(fit_panel(y ~ s(z):x), "version", format_version + 1L)
  expect_error(sdlp_irf(fit), "Update sdlp", class = "sdlp_error_version")
})
