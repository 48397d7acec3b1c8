data <- idle_panel()
fit <- fit_panel(y ~ s(z, J = 4:7):x + l(y) + l(x) | id, data, 0:1)
placebo <- sdlp_placebo(fit, draws = 19)

test_that("rates are those of brute-force refits", {
  for (vcov in c("hac", "jackknife")) {
    fit <- update(fit, vcov = vcov)
    tests <- function(fit) sdlp_test(fit, c("zero", "linear"), draws = 1000)$p.value <= 0.4
    rates <- rowMeans(by_fit(signed_fits(fit, data, 19), tests))
    table <- sdlp_placebo(fit, 19, level = 0.6)
    expect_identical(table$horizon, c(0L, 1L, NA))
    expect_equal(c(table$band.rate, table$linear.rate), rates)
    expect_equal(table$band.rate.se, sqrt(rates * (1 - rates) / 19)[1:3])
  }
})

test_that("the p-value is the calibrated test of no effect", {
  calibrated <- sdlp_calibrate(fit, 19)
  expect_equal(placebo$p.value, sdlp_test(calibrated, "zero")$p.value)
  expect_equal(sdlp_placebo(calibrated, 19), placebo, ignore_attr = "placebo")
  expect_equal(sdlp_placebo(fit_panel(y ~ s(z):x, horizons = 0), 19)$p.value, 1 / 20)
})

test_that("draws that repeat the real signs count against the real shock", {
  data <- example_panel()
  data$x <- c(1, -1, 2, numeric(37))[data$time]
  data$y <- data$y + 50 * data$x
  same <- abs(colSums(draw_signs(40, 39, 1)[1:3, ])) == 3
  fit <- suppressWarnings(fit_panel(y ~ s(z, J = 4):x, data, 0))
  placebo <- suppressWarnings(sdlp_placebo(fit, 39, block = 1))
  expect_equal(placebo$p.value, (1 + sum(same)) / 40)
})

test_that("an instrumented fit is checked on its reduced form", {
  data <- example_panel()
  check <- function(formula) sdlp_placebo(fit_panel(formula, data, 1), 19)
  instrumented <- check(y ~ s(z, J = 4):x + l(x) + l(q) | id | x ~ q)
  expect_equal(instrumented, check(y ~ s(z, J = 4):q + l(x) + l(q) | id), ignore_attr = "placebo")
  expect_output(print(instrumented), "signs of q, in the reduced form")
  expect_error(check(y ~ s(z, J = 4):x | x ~ q + l(q)), class = "sdlp_error_unsupported")
})

test_that("a response that must be linear has no rate for linearity", {
  table <- sdlp_placebo(fit_panel(y ~ s(z > 0):x, data, 0), 19)
  expect_identical(table$linear.rate, NA_real_)
  expect_false(anyNA(table$band.rate))
})

test_that("several fits are stacked under their keys", {
  table <- sdlp_placebo(update(fit, split = ~ id > 15), 19)
  alone <- sdlp_placebo(update(fit, subset = ~ id > 15), 19)
  expect_equal(table[4:6, -1], alone, ignore_attr = TRUE)
  expect_equal(nrow(ggplot2::ggplot_build(plot(table))$layout$layout), 6)
})

test_that("the check prints with a reading, and plots its table", {
  expect_snapshot(placebo)
  expect_output(print(placebo["p.value"]), "^ +p.value")
  expect_equal(plot(placebo)$data$value, with(placebo, c(band.rate, linear.rate, p.value)))
  expect_s3_class(ggplot2::autoplot(placebo), "ggplot")
  expect_error(plot(placebo["p.value"]), class = "sdlp_error_argument")
})

test_that("the reading follows the rates", {
  about <- list(level = 0.95, draws = 199, calibrated = FALSE, reduced = FALSE)
  reading <- function(band, linear = 0.05) {
    placebo_reading(data.frame(horizon = 0, band.rate = band, linear.rate = linear), about)
  }
  expect_match(reading(0.3), "too often")
  expect_match(reading(0.05, 0.3), "too often")
  expect_match(reading(0.06), "about right")
  expect_match(reading(0), "wider than they need be")
})
