data <- example_panel(40, 60)
data$y <- data$y - sin(1.5 * data$z) * data$x + (1 - (data$z - 0.4)^2) * data$x
ends <- quantile(data$z, c(0.05, 0.95), names = FALSE)

test_that("the peak, the zeros and the zeros' limits are those of lm()", {
  skip_if_not_installed("sandwich")
  fit <- fit_panel(y ~ s(z, J = 6):x + w | id, data, 0, weights = ~size)
  dense <- dense_model(dense_rows(data, 0), 6, effects = "id", weights = data$size)
  covariance <- dense_vcov(dense)
  g <- function(z) dense_response(dense, z, covariance = covariance)
  root <- function(f, interval) uniroot(f, interval, tol = 1e-12)$root
  peak <- root(function(z) diff(g(z + c(-1e-5, 1e-5))$estimate), ends)
  zeros_of <- function(side) {
    f <- function(z) g(z)$estimate + side * qnorm(0.95) * g(z)$std.error
    c(root(f, c(ends[1], peak)), root(f, c(peak, ends[2])))
  }
  table <- sdlp_locate(fit, c("peak", "zero"), level = 0.9)
  expect_named(table, c("horizon", "feature", "state", "conf.low", "conf.high", "p.value"))
  expect_equal(table$state, c(peak, zeros_of(0)), tolerance = 1e-7)
  expect_equal(table$conf.low[-1], pmin(zeros_of(-1), zeros_of(1)), tolerance = 1e-7)
  expect_equal(table$conf.high[-1], pmax(zeros_of(-1), zeros_of(1)), tolerance = 1e-7)
  expect_true(all(table$p.value < 0.001))

  # At a limit, the best rival's t-statistic is the sup-t critical value, simulated here anew.
  for (limit in c(table$conf.low[1], table$conf.high[1])) {
    grid <- c(seq(ends[1], ends[2], length.out = 100), limit + c(-1e-5, 1e-5))
    loadings <- sweep(predict(dense$basis, grid), 2, predict(dense$basis, limit))
    gains <- dense_functional(dense, loadings, covariance)
    noise <- withr::with_seed(1, matrix(rnorm(6 * 10000), 6))
    t <- loadings %*% t(chol(covariance[dense$names, dense$names])) %*% noise / gains$std.error
    critical <- quantile(apply(abs(t), 2, max), 0.9, names = FALSE)
    expect_equal(max(gains$estimate / gains$std.error), critical, tolerance = 0.03)
  }
})

test_that("a peak is a cut's trough, whatever the reference, and needs no level", {
  fit <- fit_panel(y ~ s(z, J = 5):x + w, data, 0, vcov = "jackknife")
  locate <- function(...) sdlp_locate(..., draws = 500)[-2]
  expect_equal(locate(fit, "trough", shock = -0.25), locate(fit))
  both <- c("peak", "zero")
  expect_equal(locate(update(fit, reference = 1), both), locate(fit, both))
  absorbed <- update(fit, . ~ . | time)
  expect_true(with(locate(absorbed), conf.low < 0.4 && 0.4 < conf.high && p.value < 0.01))
  expect_refusal(sdlp_locate(absorbed, "zero"), "unidentified", "zero is unknown")
})

test_that("a response with no such point says so", {
  data$y <- data$w + (6 + data$z) * data$x
  fit <- fit_panel(y ~ s(z, J = 4):x, data, 0, vcov = "jackknife")
  table <- sdlp_locate(fit, c("peak", "trough", "zero"), draws = 500)
  expect_equal(table$state, rep(NA_real_, 3))
  expect_equal(c(table$conf.low[2], table$conf.high[1]), ends)
  expect_equal(table$conf.low[3], NA_real_)
  expect_true(all(table$p.value > 0.9))
  flat <- sdlp_locate(fit_panel(y ~ s(z, J = 1):x, data, 0), draws = 500)
  expect_equal(unlist(flat[3:6], use.names = FALSE), c(NA, ends, 1))
})

test_that("the test rejects exactly when the interval leaves out both ends", {
  data$y <- data$w - 0.045 * data$z^2 * data$x
  fit <- fit_panel(y ~ s(z, J = 4):x, data, 0, vcov = "jackknife")
  p <- sdlp_locate(fit)$p.value
  inside <- function(level) {
    with(sdlp_locate(fit, level = level), conf.low > ends[1] && conf.high < ends[2])
  }
  expect_true(inside(1 - 1.2 * p))
  expect_false(inside(1 - 0.8 * p))
})

test_that("regimes, averages, instruments and calibrations each find the planted peak", {
  data$slump <- data$time %% 2 == 0
  data$y <- data$w - (data$z - data$slump)^2 * data$x
  regimes <- sdlp_locate(fit_panel(y ~ s(z, slump, J = 4):x | time, data, 0), draws = 500)
  expect_equal(regimes$state2, c(FALSE, TRUE))
  expect_lt(max(abs(regimes$state - 0:1)), 0.05)
  data$y <- data$w - data$z^2 * data$x
  plain <- fit_panel(y ~ s(z, J = 4):x, data, 0:1)
  tables <- list(
    average = sdlp_locate(plain, average = TRUE, draws = 500),
    instrumented = sdlp_locate(fit_panel(y ~ s(z, J = 4):x | x ~ q, data, 0), draws = 500),
    calibrated = sdlp_locate(sdlp_calibrate(plain, 39), horizons = 0, draws = 500)
  )
  for (name in names(tables)) {
    expect_true(with(tables[[name]], conf.low < 0 && 0 < conf.high && p.value < 0.05), label = name)
  }
})

test_that("a response that is no curve is refused", {
  refused <- function(formula, text) {
    expect_refusal(sdlp_locate(fit_panel(formula, data, 0)), "unsupported", text)
  }
  refused(y ~ s(1):x, "no state")
  refused(y ~ s(region):x, "no curve")
  refused(y ~ s(z, z2, J = 2):x, "several continuous")
})
