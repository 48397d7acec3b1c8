rejected <- function(g, ...) {
  data <- sdlp_simulate(60, 100, g, seed = 4)
  fit <- fit_panel(y ~ s(z):x + l(y), data, 0, vcov = "jackknife", ...)
  tests <- sdlp_test(fit, c("zero", "constant", "linear", "increasing", "decreasing"))
  tests$hypothesis[tests$p.value < 0.001]
}

test_that("exactly the false hypotheses are rejected", {
  expect_identical(rejected(function(z) 0), character())
  expect_identical(rejected(function(z) 1), "zero")
  expect_identical(rejected(function(z) 1, reference = "mean"), "zero")
  expect_identical(rejected(function(z) z), c("zero", "constant", "decreasing"))
  expect_identical(rejected(function(z) -atan(z)), c("zero", "constant", "linear", "increasing"))
  expect_length(rejected("cubic"), 5)
})

test_that("the test of no effect is the band's dual", {
  data <- transform(example_panel(), y = w + 0.06 * x)
  fit <- fit_panel(y ~ s(z):x, data, 0, vcov = "jackknife")
  p <- sdlp_test(fit, "zero")$p.value
  excludes_zero <- function(level) {
    with(sdlp_irf(fit, level = level), any(band.low > 0 | band.high < 0))
  }
  expect_true(excludes_zero(1 - 1.2 * p))
  expect_false(excludes_zero(1 - 0.8 * p))
})

test_that("with two values, the tests are t-tests of the contrast", {
  fit <- fit_panel(y ~ s(z2 > 0.5):x, horizons = 0)
  contrast <- sdlp_contrast(fit, TRUE, FALSE)
  t <- contrast$estimate / contrast$std.error
  tests <- sdlp_test(fit, c("constant", "linear", "increasing", "decreasing"), draws = 1e6)
  expect_equal(tests$statistic, c(abs(t), 0, -t, t))
  expect_lt(max(abs(tests$p.value - c(contrast$p.value, 1, pnorm(t), pnorm(-t)))), 0.002)
})

test_that("the joint test takes the largest statistic, and pays for the search", {
  fit <- fit_panel(y ~ s(z2):x)
  tests <- sdlp_test(fit, "constant")
  expect_identical(tests$horizon, c(0:2, NA))
  expect_identical(tests$statistic[4], max(tests$statistic[1:3]))
  expect_gt(tests$p.value[4], min(tests$p.value[1:3]))
  expect_identical(sdlp_test(fit, "constant", joint = FALSE), tests[1:3, ])
})

test_that("with an absorbed level, no effect is tested as no state dependence", {
  tests <- sdlp_test(fit_panel(y ~ s(z):x | time, horizons = 0))
  expect_identical(tests$statistic[1], tests$statistic[2])
})

test_that("an exact fit is no evidence against anything", {
  tests <- sdlp_test(fit_panel(y ~ s(z):x + l(y), horizons = -1), hypotheses)
  expect_identical(tests$p.value, rep(1, 5))
})

test_that("the tests do not depend on the scale of anything, nor on one far state", {
  data <- transform(example_panel(), y = z^2 * x + w)
  statistics <- function(formula, data) {
    sdlp_test(fit_panel(formula, data, 0), hypotheses, draws = 100)$statistic
  }
  plain <- statistics(y ~ s(z, J = 5):x, data)
  expect_equal(statistics(I(y * 1e-12) ~ s(I(z * 1e12), J = 5):I(x * 1e9), data), plain)
  expect_equal(statistics(y ~ s(I(1e6 + z), J = 5):x, data), plain, tolerance = 1e-6)
  for (far in c(-1e7, 1e7, 1e9)) {
    data$z[500] <- far
    expect_gt(statistics(y ~ s(z, J = 4):x, data)[3], 10)
  }
})
