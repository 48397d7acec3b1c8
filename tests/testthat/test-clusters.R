data <- terms_panel()
data$own <- data$x + sin(data$id * data$time)

# fixest warns where it repairs the matrix.
fixest_vcov <- function(formula, vcov, ...) {
  model <- fixest::feols(formula, data, notes = FALSE, ...)
  factors <- fixest::ssc(K.adj = FALSE, G.adj = FALSE)
  suppressWarnings(stats::vcov(model, vcov = vcov, ssc = factors))
}

test_that("two-way errors are fixest's without its small-sample factors", {
  skip_if_not_installed("fixest")
  data$b <- splines::bs(data$z, df = 5, intercept = TRUE) * data$x
  environment(fixest_vcov) <- environment()
  for (vcov in list("twoway", ~ id + time, twoway ~ time + id)) {
    fit <- fit_panel(y ~ s(z, J = 5):x + w | id, data, 0, vcov = vcov, weights = ~size)
    expected <- fixest_vcov(y ~ b + w | id, ~ id + time, weights = ~size)
    expect_equal(c(vcov(fit)), c(expected), tolerance = 1e-7)
  }
  expected <- fixest_vcov(y ~ x + I(z * x) + w | id, ~ id + time, weights = ~size)
  expect_equal(c(vcov(fit, model = "linear")), c(expected), tolerance = 1e-7)
  instrumented <- fit_panel(y ~ s(1):x + w | id | x ~ q, data, 0, vcov = "twoway")
  expect_equal(
    c(vcov(instrumented)),
    c(fixest_vcov(y ~ w | id | x ~ q, ~ id + time)),
    tolerance = 1e-7
  )
})

test_that("an indefinite matrix is repaired as fixest does it, with a note", {
  skip_if_not_installed("fixest")
  data <- data[data$time <= 8, ]
  data$b <- splines::bs(data$z, df = 12, intercept = TRUE) * data$x
  environment(fixest_vcov) <- environment()
  fit <- fit_panel(y ~ s(z, J = 12):x + w | id, data, 0, vcov = "twoway")
  expect_match(fit$notes[["covariance"]], "negative eigenvalues")
  expect_equal(c(vcov(fit)), c(fixest_vcov(y ~ b + w | id, ~ id + time)), tolerance = 1e-7)
  expect_true(all(is.finite(sdlp_irf(fit)$band.low)))
})

test_that("errors by unit need a shock that varies within periods", {
  skip_if_not_installed("sandwich")
  dense <- dense_model(dense_rows(transform(data, x = own), 1), 4)
  covariance <- sandwich::vcovCL(dense$model, dense$rows$id, type = "HC0", cadjust = FALSE)
  data$firm <- paste("firm", data$id)
  for (vcov in list(~id, ~firm, "cluster")) {
    fit <- fit_panel(y ~ s(z, J = 4):own + w, data, 1, vcov = vcov)
    expect_estimates(sdlp_irf(fit, -1:1), dense_response(dense, -1:1, covariance = covariance))
  }
  expect_refusal(fit_panel(y ~ s(z):own + s(z):v, data, 0, vcov = ~id), "vcov", "same shock", "`v`")
  expect_refusal(
    tidy(fit_panel(y ~ s(z):x, data, 0, vcov = "twoway"), vcov = ~id),
    "vcov",
    "same shock"
  )
})

test_that("errors by unit are fixest's, with several terms and weights", {
  skip_if_not_installed("fixest")
  formula <- y ~ s(z, J = 2):own + s(z2, J = 2):own + w | id + time
  fit <- fit_panel(formula, data, 0, vcov = ~id, weights = ~size)
  expected <- fixest_vcov(y ~ own + I(z * own) + I(z2 * own) + w | id + time, ~id, weights = ~size)
  expect_equal(c(vcov(fit, model = "linear")), c(expected), tolerance = 1e-7)
  expect_equal(sdlp_irf(fit, 0.5, deriv = 1, term = 2)$std.error, sqrt(expected[3, 3]))
})

test_that("clusters can be asked for after fitting, and left again without the rows", {
  plain <- fit_panel(y ~ s(z):x + w | time, data, 0:1)
  twoway <- update(plain, vcov = "twoway", lean = TRUE)
  expect_equal(sdlp_irf(plain, 0, vcov = ~ id + time), sdlp_irf(twoway, 0))
  expect_equal(sdlp_irf(twoway, 0, vcov = "hac"), sdlp_irf(plain, 0))
  expect_identical(glance(twoway)$vcov.type, "Clustered (unit & period)")
  expect_refusal(sdlp_irf(twoway, lag = 2), "vcov", "no `lag`")
  expect_refusal(
    fit_panel(y ~ s(1):x, example_panel(units = 1), vcov = "twoway"),
    "vcov",
    "several units"
  )
})

test_that("over horizons, bands take the estimates as independent and averages are refused", {
  fit <- fit_panel(y ~ s(1):x, data, -1:2, vcov = "twoway")
  irf <- sdlp_irf(fit, uniform = "horizon", draws = 1e5)
  critical <- (irf$band.high - irf$estimate) / irf$std.error
  expect_equal(critical, rep(qnorm((1 + 0.95^(1 / 4)) / 2), 4), tolerance = 0.01)
  expect_refusal(sdlp_irf(fit, average = TRUE), "unsupported", "between horizons")
})
