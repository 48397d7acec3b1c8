data <- transform(example_panel(), half = ifelse(id > 15, "b", "a"), slump = time %% 3 == 0)

# The t-statistics of the gap between two groups' lines at the states `at`, from one regression in
# which everything differs by group. With `relative`, of the gap between their slopes.
dense_gaps <- function(data, at, relative = FALSE, lag = 2, pair = c("a", "b")) {
  data <- data[data$half %in% pair, ]
  data$g <- as.double(data$half == pair[2])
  formula <- y ~ g * (w + x + x:z)
  if (relative) {
    formula <- y ~ factor(time):factor(g) + g * (w + I(x * z))
  }
  model <- lm(formula, data, weights = data$size)
  covariance <- sandwich::vcovPL(model, cluster = data[c("id", "time")], lag = lag, adjust = FALSE)
  names <- if (relative) "g:I(x * z)" else c("g:x", "g:x:z")
  loadings <- if (relative) matrix(1) else cbind(1, at)
  variances <- rowSums((loadings %*% covariance[names, names]) * loadings)
  drop(loadings %*% coef(model)[names]) / sqrt(variances)
}

test_that("samples are compared as in one interacted regression, with their shared periods", {
  skip_if_not_installed("sandwich")
  fits <- fit_panel(y ~ s(z, J = 2):x + w, data, 0, fsplit = ~half, weights = ~size, lag = 2)
  test <- sdlp_test(fits, "equal")
  ends <- sapply(split(data$z, data$half), quantile, c(0.05, 0.95))
  at <- seq(max(ends[1, ]), min(ends[2, ]), length.out = 5000)
  expect_equal(test$statistic, max(abs(dense_gaps(data, at))), tolerance = 1e-4)
  expect_equal(test[1:3], data.frame(sample = "a = b", term = "s(z):x", horizon = 0L))

  absorbed <- update(fits, . ~ . | time)
  slope <- abs(dense_gaps(data, relative = TRUE))
  test <- sdlp_test(absorbed, "equal", draws = 1e5)
  expect_equal(test$statistic, slope, tolerance = 1e-7)
  expect_lt(abs(test$p.value - 2 * pnorm(-slope)), 0.01)
})

test_that("three samples are compared pair by pair, for each outcome and with other hypotheses", {
  skip_if_not_installed("sandwich")
  data$half <- letters[data$sector]
  fits <- fit_panel(y ~ s(z, J = 2):x + w | time, data, 0, split = ~half, weights = ~size, lag = 2)
  gaps <- combn(letters[1:3], 2, function(pair) dense_gaps(data, relative = TRUE, pair = pair))
  expect_equal(sdlp_test(fits, "equal")$statistic, max(abs(gaps)), tolerance = 1e-7)
  table <- sdlp_test(update(fits, c(y, z2) ~ .), c("zero", "equal"), draws = 100)
  expect_equal(table$outcome, rep(c("y", "z2"), each = 4))
  expect_equal(table$sample, rep(c("a", "b", "c", "a = b = c"), 2))
  expect_equal(table$statistic[4], max(abs(gaps)), tolerance = 1e-7)
})

test_that("samples that code their categories apart are compared on those that they share", {
  data <- data[data$region != "a" | data$half == "a", ]
  data$y <- data$x * match(data$region, letters) + 0.1 * data$w
  fits <- fit_panel(y ~ s(region):x, data, 0, split = ~half, vcov = "jackknife")
  expect_lt(sdlp_test(fits, "equal")$statistic, 3)
})

test_that("a discrete second state's values are compared as the samples of its split are", {
  two <- fit_panel(y ~ s(z, slump, J = 2):x | time, data, 0:1)
  split <- fit_panel(y ~ s(z, J = 2):x | time, data, 0:1, split = ~slump, lag = 3)
  test <- sdlp_test(two, "equal", lag = 3)
  expect_equal(test$horizon, c(0, 1, NA))
  expect_equal(test$statistic, sdlp_test(split, "equal")$statistic, tolerance = 1e-7)
})

test_that("a difference in level counts unless it is absorbed", {
  data$y <- data$w + data$x * (sin(data$z) + 3 * data$slump)
  p <- function(formula, ...) {
    sdlp_test(fit_panel(formula, data, 0, vcov = "jackknife", ...), "equal", draws = 2000)$p.value
  }
  expect_lt(p(y ~ s(z, slump, J = 5):x), 0.001)
  expect_lt(p(y ~ s(z, J = 5):x, split = ~slump), 0.001)
  expect_gt(p(y ~ s(z, slump, J = 5):x | time), 0.05)
  expect_gt(p(y ~ s(z, J = 5):x | time, split = ~slump), 0.05)
})

test_that("what cannot be compared is refused, with the reason", {
  fits <- fit_panel(y ~ s(z, J = 2):x, data, 0, fsplit = ~half)
  expect_refusal(sdlp_test(fits[[1]], "equal"), "argument", "discrete second state")
  expect_refusal(sdlp_test(fits[1:2], "equal"), "unsupported", "two samples")
  apart <- fit_panel(y ~ s(z, J = 2):x, data, 0, split = ~ z > 0)
  expect_refusal(sdlp_test(apart, "equal"), "unsupported", "no states in common")
  calibrated <- sdlp_calibrate(fits[2:3], draws = 19)
  expect_warning(test <- sdlp_test(calibrated, "equal"), class = "sdlp_warning_calibration")
  expect_equal(test, sdlp_test(fits, "equal"))
})
