# What changes when the shock is serially correlated.

data <- example_panel(units = 12, periods = 80, holes = 0)
smooth <- transform(data, x = sin(time / 1.5) + x / 3)
model <- y ~ s(z, J = 4:6):x + l(y)

test_that("the jackknife's lag is 0 only with the past as a control and a clean shock", {
  lags <- function(...) {
    sdlp_diagnostics(fit_panel(..., horizons = c(-2, 3), vcov = "jackknife"))$lag
  }
  expect_identical(lags(model, data), c(0L, 0L))
  expect_identical(lags(y ~ s(z, J = 4):x, data), c(2L, 3L))
  expect_identical(lags(model, smooth), c(2L, 3L))
  expect_identical(lags(y ~ s(z, J = 4):x + l(y) + l(x, 1:2), smooth), c(2L, 3L))
  expect_identical(lags(y ~ s(z, J = 4):w + s(1):x + l(y), smooth), c(2L, 3L))
  expect_identical(lags(model, smooth, lag = 0), c(0L, 0L))
})

test_that("the printed fit says which lag it took and why, and a saved one keeps its lag", {
  fit <- function(...) fit_panel(..., horizons = 2, vcov = "jackknife")
  said <- function(fit) describe_fit(fit)[["Lag"]]
  expect_match(said(fit(model, data)), "^0, since the outcome's past is a control")
  expect_match(said(fit(y ~ s(z, J = 4):x, data)), "^the horizon, since the outcome's past is not")
  expect_match(said(fit(model, smooth)), "^the horizon, since the shock is autocorrelated")
  expect_match(said(fit(model, smooth, lag = 0)), "^0, as given")
  saved <- fit(model, smooth, lag = 0)
  saved$arguments$lag <- NULL
  expect_match(said(saved), "^0, as it was saved")
  expect_identical(sdlp_irf(saved, 0, vcov = "jackknife"), sdlp_irf(saved, 0))
})

test_that("the verdict takes the same lag and the same J as the jackknife would", {
  expected <- sdlp_test(fit_panel(model, smooth, 4, vcov = "jackknife"), "linear")$p.value
  expect_equal(summary(fit_panel(model, smooth, 4))$verdict$p.value, expected)
  at_zero <- fit_panel(model, smooth, 4, vcov = "jackknife", lag = 0)
  expect_false(sdlp_test(at_zero, "linear")$p.value == expected)
})

test_that("cross-validation predicts each period from those more than h from it, by calendar", {
  by_hand <- function(rows, h, reach) {
    rows <- stats::na.omit(transform(rows[c("time", "x", "z")], y = ahead(rows, rows$y, h)))
    criterion <- function(J) {
      design <- cbind(1, splines::bs(rows$z, df = J, intercept = TRUE) * rows$x)
      squares <- function(t) {
        far <- abs(rows$time - t) > reach
        own <- rows$time == t
        sum((rows$y[own] - design[own, ] %*% lm.fit(design[far, ], rows$y[far])$coefficients)^2)
      }
      sum(vapply(unique(rows$time), squares, 0)) / nrow(rows)
    }
    vapply(4:6, criterion, 0)
  }
  found <- function(rows, h, ...) {
    fit_panel(y ~ s(z, J = 4:6):x, rows, h, ...)$horizons[[1]]$terms[[1]]$profile$criterion
  }
  gapped <- smooth[smooth$time != 30, ]
  expect_equal(found(gapped, 3, vcov = "jackknife"), by_hand(gapped, 3, 3), tolerance = 1e-7)
  expect_equal(found(smooth, -2, select = "cv"), by_hand(smooth, -2, 2), tolerance = 1e-7)
  # Of 40 periods, at most a quarter go on each side.
  expect_equal(found(smooth, 40, vcov = "jackknife"), by_hand(smooth, 40, 10), tolerance = 1e-7)
  expect_equal(found(data, 3, vcov = "jackknife"), by_hand(data, 3, 0), tolerance = 1e-7)
})

test_that("such a fit returns to its rows, and its draws are refits", {
  fit <- fit_panel(y ~ s(z, J = 4:8):x + l(y), smooth, 4, vcov = "jackknife")
  expect_equal(sqrt(mean(residuals(fit)^2, na.rm = TRUE)), sdlp_diagnostics(fit)$rmse)
  largest <- function(fit) with(sdlp_irf(fit, at = 0, draws = 100), abs(estimate / std.error))
  refits <- signed_fits(fit, smooth, 19, block = 12)
  band <- sdlp_irf(sdlp_calibrate(fit, 19, block = 12), at = 0)
  critical <- (band$conf.high - band$estimate) / band$std.error
  expect_equal(critical, max(by_fit(refits, largest)), tolerance = 1e-5)
})

test_that("the jackknife covers under an autocorrelated shock, and at lag 0 does not", {
  covered <- function(seed) {
    withr::local_seed(seed)
    panel <- expand.grid(time = 1:150, id = 1:4)
    panel$z <- stats::runif(600, -1, 1)
    panel$x <- stats::arima.sim(list(ar = 0.8), 150)[panel$time]
    panel$y <- cumsum(stats::rnorm(150))[panel$time] + stats::rnorm(600) / 10
    formula <- y ~ s(z, J = 2):x + l(d(y))
    fit <- fit_panel(formula, panel, 6, outcome = "change", vcov = "jackknife")
    covers <- function(...) {
      with(sdlp_irf(fit, draws = 200, ...), all(band.low <= 0 & 0 <= band.high))
    }
    c(covers(), covers(lag = 0))
  }
  coverage <- rowMeans(by_fit(1:60, covered))
  # Three Monte Carlo errors below 0.95.
  bound <- 0.95 - 3 * sqrt(0.95 * 0.05 / 60)
  expect_gt(coverage[1], bound)
  expect_lt(coverage[2], bound)
})
