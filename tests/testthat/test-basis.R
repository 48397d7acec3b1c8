test_that("the basis equals splines::bs() for any knots", {
  withr::local_seed(1)
  for (count in 0:8) {
    knots <- sort(rnorm(count + 2))
    at <- c(knots, runif(20, knots[1], max(knots)))
    expected <- splines::bs(at, knots = knots[-c(1, count + 2)], intercept = TRUE)
    expect_equal(
      basis_matrix(list(list(knots = knots, discrete = FALSE, degree = 3L)), list(at)),
      expected,
      ignore_attr = TRUE
    )
  }
})

test_that("a wild outlier in the state, on either side, leaves the fit equal to lm()", {
  skip_if_not_installed("sandwich")
  for (outlier in c(-1e9, -1e6, 1e6, 1e9)) {
    data <- example_panel()
    data$z[100] <- outlier
    for (J in c(4, 8)) {
      irf <- sdlp_irf(fit_panel(y ~ s(z, J = J):x + w, data, 0), c(-1, 1))
      expect_estimates(irf, dense_response(dense_model(dense_rows(data, 0), J), c(-1, 1)))
    }
  }
})

test_that("a category that a horizon lacks has no part in its mean, whatever its label", {
  data <- example_panel()
  late <- data$time >= 38 & data$id <= 20
  for (label in c("ab", "zz")) {
    data$group <- ifelse(late, label, data$region)
    fit <- fit_panel(y ~ s(group):x | time, data, 3)
    responses <- sdlp_irf(fit, letters[1:4])$estimate
    expect_equal(weighted.mean(responses, table(data$region[!late])), 0)
  }
})

test_that("knots that differ only by rounding merge", {
  clean <- transform(example_panel(), z = pmax(z, 0.3))
  noisy <- transform(clean, z = z * size / size)
  expect_false(identical(noisy$z, clean$z))
  expect_same_irf(fit_panel(y ~ s(z):x + w, noisy), fit_panel(y ~ s(z):x + w, clean))
})
