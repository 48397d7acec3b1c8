critical <- function(irf) {
  (irf$band.high - irf$estimate) / irf$std.error
}

# The 95% quantile of the largest |t| among normal variables with this covariance. Its standard
# error, like that of the package's at 50,000 draws, is under 0.01.
simulated_value <- function(covariance, draws = 40000) {
  subfits <- eigen(cov2cor(covariance), symmetric = TRUE)
  kept <- subfits$values > 1e-10
  root <- t(subfits$vectors[, kept]) * sqrt(subfits$values[kept])
  values <- abs(withr::with_seed(5, matrix(rnorm(draws * sum(kept)), draws)) %*% root)
  unname(quantile(values[cbind(seq_len(draws), max.col(values, "first"))], 0.95))
}

test_that("the table has the promised columns, a block for each level and model", {
  irf <- sdlp_irf(
    fit_panel(y ~ s(z):x),
    c(0, 1),
    level = c(0.68, 0.9),
    model = c("sieve", "linear")
  )
  expect_identical(class(irf), "data.frame")
  expect_named(
    irf,
    c(
      "horizon",
      "state",
      "estimate",
      "std.error",
      "conf.low",
      "conf.high",
      "band.low",
      "band.high",
      "level",
      "model"
    )
  )
  expect_identical(nrow(unique(irf[c("horizon", "state", "level", "model")])), 24L)
  expect_equal(irf$conf.high - irf$estimate, qnorm((1 + irf$level) / 2) * irf$std.error)
  expect_true(all(irf$band.low < irf$conf.low))
})

test_that("the sup-t value equals an independent simulation", {
  skip_if_not_installed("sandwich")
  data <- example_panel()
  irf <- sdlp_irf(fit_panel(y ~ s(z, J = 9):x + w, data, 1), draws = 50000)
  dense <- dense_model(dense_rows(data, 1), 9)
  basis <- predict(dense$basis, seq(min(irf$state), max(irf$state), length.out = 200))
  expected <- simulated_value(basis %*% dense_vcov(dense)[dense$names, dense$names] %*% t(basis))
  expect_lt(max(abs(critical(irf) - expected)), 0.04)
})

test_that("for a scalar response the sup-t value is the normal quantile", {
  fit <- fit_panel(y ~ s(z):x, horizons = 0)
  subfit <- model_subfit(term_view(fit)$horizons[[1]], "scalar")
  maxima <- simulate_maxima(
    list(subfit),
    response_at(fit, list(c(-1, 0, 1))),
    list(draws = 1e6L, seed = 1L)
  )
  expect_lt(max(abs(quantile(maxima, c(0.68, 0.95)) - qnorm(c(0.84, 0.975)))), 0.008)
  expect_lt(max(abs(critical(sdlp_irf(fit, model = "scalar", draws = 1e6)) - qnorm(0.975))), 0.008)
})

test_that("bands over horizons and the surface use the covariance across horizons", {
  skip_if_not_installed("sandwich")
  data <- example_panel()
  fit <- fit_panel(y ~ s(z, J = 5):x + w, data, lag = "horizon")
  grid <- seq(quantile(data$z, 0.05), quantile(data$z, 0.95), length.out = 60)
  influence <- do.call(
    cbind,
    lapply(0:2, function(h) {
      dense <- dense_model(dense_rows(data, h), 5)
      scores <- rowsum(
        sandwich::estfun(dense$model) %*% sandwich::bread(dense$model),
        dense$rows$time
      )
      rbind(scores[, dense$names] %*% t(predict(dense$basis, grid)), matrix(0, h, 60))
    })
  )
  covariance <- t(influence) %*% pmax(1 - as.matrix(dist(1:40)) / 3, 0) %*% influence
  surface <- sdlp_irf(fit, grid[30], uniform = "both", draws = 50000)
  expect_lt(max(abs(critical(surface) - simulated_value(covariance))), 0.04)
  paths <- sdlp_irf(fit, grid[c(5, 30)], uniform = "horizon", draws = 50000)
  expected <- sapply(c(5, 30), function(k) simulated_value(covariance[k + 60 * 0:2, k + 60 * 0:2]))
  expect_lt(max(abs(critical(paths) - expected)), 0.04)
})

test_that("a period missing for every unit is a zero score, not a shorter distance", {
  data <- subset(example_panel(), !time %in% c(10, 20, 21))
  dense <- dense_model(dense_rows(data, 0), 4)
  design <- model.matrix(dense$model)
  influence <- rowsum(design * resid(dense$model), data$time) %*% solve(crossprod(design))
  expected <- t(influence) %*%
    pmax(1 - as.matrix(dist(sort(unique(data$time)))) / 4, 0) %*%
    influence
  fit <- fit_panel(y ~ s(z, J = 4):x + w, data, 0)
  expect_equal(unname(vcov(fit)[1:4, 1:4]), unname(expected[3:6, 3:6]), tolerance = 1e-8)
})

test_that("fewer points do not narrow the band, and points beyond the range widen it", {
  data <- example_panel()
  fit <- fit_panel(y ~ s(z, J = 8):x, data, 0)
  whole <- critical(sdlp_irf(fit))[1]
  expect_equal(critical(sdlp_irf(fit, c(-0.123, 0.5))), c(whole, whole))
  expect_gt(critical(sdlp_irf(fit, range(data$z)))[1], whole)
  expect_lt(critical(sdlp_irf(fit, range = c(0.4, 0.6)))[1], whole)
  expect_equal(range(sdlp_irf(fit)$state), unname(quantile(data$z, c(0.05, 0.95))))
})

test_that("bands depend on the seed and on nothing else", {
  fit <- fit_panel(y ~ s(z):x, horizons = 0)
  expect_identical(sdlp_irf(fit), sdlp_irf(fit))
  expect_false(identical(sdlp_irf(fit, seed = 2), sdlp_irf(fit)))
})

test_that("a negative shock swaps the limits", {
  fit <- fit_panel(y ~ s(z):x)
  unit <- sdlp_irf(fit, 1)
  cut <- sdlp_irf(fit, 1, shock = -0.25)
  expect_equal(
    cut[c("estimate", "conf.low", "band.low")],
    -0.25 * unit[c("estimate", "conf.high", "band.high")],
    ignore_attr = TRUE
  )
  expect_equal(cut$std.error, 0.25 * unit$std.error)
})

test_that("slopes equal the derivative of the splines", {
  skip_if_not_installed("sandwich")
  data <- example_panel()
  fit <- fit_panel(y ~ s(z, J = 7):x + w, data, 0, reference = "mean")
  dense <- dense_model(dense_rows(data, 0), 7)
  knots <- sort(c(rep(range(data$z), 4), attr(dense$basis, "knots")))
  expected <- dense_functional(dense, splines::splineDesign(knots, c(-1, 2), derivs = 1))
  expect_estimates(sdlp_irf(fit, c(-1, 2), deriv = 1), expected)
  expect_equal(
    sdlp_irf(fit, 2, deriv = 1, model = "linear")$estimate,
    coef(fit, model = "linear")[["z:x"]]
  )
  expect_error(sdlp_irf(fit_panel(y ~ s(region):x), deriv = 1), class = "sdlp_error_unsupported")
})

test_that("outside the support the answer is NA, with a warning", {
  fit <- fit_panel(y ~ s(z):x, horizons = 0)
  expect_warning(irf <- sdlp_irf(fit, c(0, 50, NA, -Inf)), class = "sdlp_warning_support")
  expect_identical(is.na(irf$band.low), c(FALSE, TRUE, TRUE, TRUE))
  expect_equal(irf$estimate[1], sdlp_irf(fit, 0)$estimate)
})

test_that("bad arguments get classed errors", {
  fit <- fit_panel(y ~ s(z):x)
  bad <- list(
    list(level = 95),
    list(horizons = 7),
    list(model = "linaer"),
    list(range = c(0.9, 0.1)),
    list(uniform = "all"),
    list(deriv = 2),
    list(shock = NA),
    list(at = "a"),
    list(at = numeric()),
    list(draws = 1),
    list(seed = 0.5),
    list(levle = 0.9)
  )
  for (arguments in bad) {
    expect_error(do.call(sdlp_irf, c(list(fit), arguments)), class = "sdlp_error_argument")
  }
  expect_error(sdlp_irf(fit, draws = 1e8), class = "sdlp_error_limit")
  expect_error(sdlp_irf(lm(mpg ~ wt, mtcars)), class = "sdlp_error_argument")
})

test_that("a reference beyond a horizon's support costs its levels, and not its slopes", {
  data <- example_panel()
  data$z[match(40, data$time)] <- 9
  fit <- fit_panel(y ~ s(z, J = 4):x, data, 0:1, reference = 8)
  expect_warning(levels <- sdlp_irf(fit, 0), class = "sdlp_warning_support")
  expect_identical(is.na(levels$estimate), c(FALSE, TRUE))
  expect_warning(sdlp_aggregate(fit, horizons = 1), class = "sdlp_warning_support")
  expect_silent(slopes <- sdlp_irf(fit, 0, deriv = 1))
  expect_equal(slopes, sdlp_irf(fit_panel(y ~ s(z, J = 4):x, data, 0:1), 0, deriv = 1))
})
